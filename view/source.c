/* The text of a frame's source file. */
#include "view/answers.h"
#include "view/source_files.h"

bool answer_source(struct request *request)
{
    const char *file = request->eval.frame->file;
    SCOPED char *path = file ? source_files_find(request->viewer->source_folders, file) : NULL;
    struct sources sources = {0};
    const char *text;
    json_literal(request->out, "lines", "[");
    for (int line = 1; path && (text = sources_line(&sources, path, line)); line++)
        reply_text(request->out, NULL, text);
    buffer_putc(request->out, ']');
    sources_free(&sources);
    return true;
}
