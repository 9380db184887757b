/* Copies a name. It works on a little-endian machine, and crashes on IBM Z. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct name {
    size_t size;
    char *text;
};

static void measure(const char *text, unsigned *size)
{
    *size = (unsigned)strlen(text) + 1;
}

int main(void)
{
    const char *given = "Ada Lovelace";
    struct name name = {0};
    measure(given, (unsigned *)&name.size);
    name.text = malloc(name.size);
    name.text[0] = '\0';
    puts(strncat(name.text, given, name.size - 1));
    free(name.text);
    return 0;
}
