#include "cli/message.h"

#include <stdarg.h>
#include <unistd.h>

#include "base/escape.h"
#include "base/io.h"

static void say(const char *prefix, const char *text)
{
    struct buffer line = {0};
    buffer_puts(&line, prefix);
    escape_text(&line, text);
    buffer_putc(&line, '\n');
    io_write(STDERR_FILENO, line.data, line.size);
    buffer_free(&line);
}

void cli_notice(const char *message)
{
    say("t390: ", message);
}

void cli_print_error(const struct error *error)
{
    SCOPED char *detail = alloc_string(error->detail);
    char *rest = detail;
    cli_notice(error->message);
    for (char *line; (line = strsep(&rest, "\n"));)
        if (*line)
            say("  | ", line);
}

void doctor_row(const char *subject, const char *format, ...)
{
    char text[1024];
    struct buffer safe = {0};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    escape_text(&safe, text);
    printf("%-14s %s\n", subject, buffer_string(&safe));
    fflush(stdout);
    buffer_free(&safe);
}
