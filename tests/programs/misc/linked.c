/* Needs the library made from plugin.c. */
int plugin_entry(int value);

int main(void)
{
    return plugin_entry(8);
}
