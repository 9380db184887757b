/* A string is copied without its terminator. */
#include "tests/programs/mistakes/mistake.h"

int main(void)
{
    char *name = malloc(64); /* <- allocated */
    memcpy(name, "abc", WRONG ? 3 : 4);
    escape(name);
    show(strlen(name) > 100); /* <- used */
    free(name);
    return 0;
}
