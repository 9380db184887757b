/* For later.c. The C library has an `init` of its own. */
int init(int given)
{
    given++;
    return given;
}
