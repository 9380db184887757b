/* The text of a frame's source file. */
#include <sys/stat.h>

#include "view/answers.h"
#include "view/source_files.h"

static bool is_newer(const char *path, const char *other)
{
    struct stat own;
    struct stat others;
    return stat(path, &own) == 0 && stat(other, &others) == 0 && own.st_mtime > others.st_mtime;
}

bool answer_source(struct request *request)
{
    const char *file = request->eval.frame->file;
    SCOPED char *path = file ? source_files_find(request->viewer->source_folders, file) : NULL;
    struct sources sources = {0};
    const char *text;
    reply_text(request->out, "path", path ?: "");
    reply_flag(request->out, "isNewer", path && is_newer(path, request->run->given->path));
    json_literal(request->out, "lines", "[");
    for (int line = 1; path && (text = sources_line(&sources, path, line)); line++)
        reply_text(request->out, NULL, text);
    buffer_putc(request->out, ']');
    sources_free(&sources);
    return true;
}
