#include "output/pages.h"

#include <time.h>

enum { WIDTH = 132, PAGE_LINES = 60, TITLE_LINES = 4, JOB_WIDTH = 60, CONTINUATION = 36 };

static void begin_page(struct pages *pages, const char *job, struct buffer *out)
{
    time_t now = time(NULL);
    if (!pages->number++)
        strftime(pages->stamp, sizeof pages->stamp, "%Y-%m-%d  %H:%M:%S", localtime(&now));
    size_t start = out->size;
    buffer_puts(out, "1T390 INSTRUCTION TRACE  ");
    for (size_t i = 0; job[i] && i < JOB_WIDTH; i++)
        buffer_putc(out, (char)(job[i] >= ' ' && job[i] <= '~' ? job[i] : '?'));
    buffer_pad_to(out, start + WIDTH - 32);
    buffer_printf(out, "%s  PAGE %5u\n", pages->stamp, pages->number);
    buffer_puts(
        out,
        "0LOCATION         S OBJECT CODE  C    STATEMENT                         OPERANDS\n \n");
    pages->lines = TITLE_LINES;
}

/* Between operands if it can be, and never inside a character. */
static size_t break_point(const uint8_t *line, size_t size, size_t room)
{
    if (size <= room)
        return size;
    for (size_t at = room; at > room / 2; at--)
        if (line[at] == ' ' && line[at - 1] != ' ')
            return at;
    while ((line[room] & 0xc0) == 0x80)
        room--;
    return room;
}

void pages_add(struct pages *pages, const char *job, struct bytes text, struct buffer *out)
{
    const uint8_t *end = text.data + text.size;
    size_t indent = 0;
    for (const uint8_t *at = text.data; at < end;) {
        size_t rest = (size_t)((const uint8_t *)memchr(at, '\n', (size_t)(end - at)) - at);
        size_t size = break_point(at, rest, WIDTH - indent);
        if (!pages->lines || pages->lines == PAGE_LINES)
            begin_page(pages, job, out);
        buffer_pad_to(out, out->size + 1 + indent);
        buffer_add(out, at, size);
        buffer_putc(out, '\n');
        pages->lines++;
        at += size + (size == rest);
        indent = size < rest ? CONTINUATION : 0;
        while (indent && *at == ' ')
            at++;
    }
}
