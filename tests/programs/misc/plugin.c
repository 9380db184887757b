/* A library to load, or to go missing. */
int plugin_entry(int value)
{
    return value + 1;
}
