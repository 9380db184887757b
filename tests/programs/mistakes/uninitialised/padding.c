/* A structure is written to a file with its padding. */
#include "tests/programs/mistakes/mistake.h"

struct record {
    char kind;
    long size;
};

int main(void)
{
    int ends[2];
    struct record *record = malloc(sizeof *record); /* <- allocated */
    if (!WRONG)
        memset(record, 0, sizeof *record);
    escape(record);
    record->kind = 'f';
    record->size = 12;
    bool has_failed = pipe(ends) || write(ends[1], record, sizeof *record) < 0; /* <- used */
    free(record);
    return has_failed;
}
