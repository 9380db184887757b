#include "output/sources.h"

#include <sys/stat.h>

#include "base/lines.h"

enum { MOST_BYTES = 16 << 20, TAB_WIDTH = 8 };

/* The path comes from the traced program, so it may name anything. */
static FILE *open_source(const char *path)
{
    struct stat status;
    for (const char *at = path; at; at = strchr(at, '/'), at += at != NULL)
        if (stat(at, &status) == 0 && S_ISREG(status.st_mode) && status.st_size &&
            status.st_size < MOST_BYTES)
            return fopen(at, "re");
    return NULL;
}

static void read_lines(struct source_file *file)
{
    struct lines lines = {.file = open_source(file->path)};
    struct buffer spread = {0};
    if (!lines.file)
        return;
    for (const char *text; (text = lines_next(&lines)); spread.size = 0) {
        for (; *text; text++) {
            if (*text == '\t')
                buffer_pad_to(&spread, spread.size + TAB_WIDTH - spread.size % TAB_WIDTH);
            else
                buffer_putc(&spread, *text);
        }
        strings_add(&file->lines, buffer_string(&spread));
    }
    buffer_free(&spread);
    fclose(lines.file);
    lines_free(&lines);
}

const char *sources_line(struct sources *sources, const char *path, int line)
{
    size_t i = 0;
    while (i < sources->files.count && strcmp(sources->files.items[i].path, path) != 0)
        i++;
    if (i == sources->files.count) {
        array_add(&sources->files, (struct source_file){.path = alloc_string(path)});
        read_lines(&sources->files.items[i]);
    }
    const struct strings *lines = &sources->files.items[i].lines;
    return line > 0 && (size_t)line <= lines->count ? lines->items[line - 1] : NULL;
}

void sources_free(struct sources *sources)
{
    array_each(file, &sources->files) {
        free(file->path);
        strings_free(&file->lines);
    }
    free(sources->files.items);
}
