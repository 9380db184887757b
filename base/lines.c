#include "base/lines.h"

enum { REPLACEMENT = 0xfffd };

static int next_byte(struct lines *lines)
{
    return lines->ahead_count ? lines->ahead[--lines->ahead_count] : getc_unlocked(lines->file);
}

static void put_back(struct lines *lines, int byte)
{
    lines->ahead[lines->ahead_count++] = byte;
}

/* Without a mark, UTF-16 shows in the zero half of its first character. */
static void find_encoding(struct lines *lines)
{
    int first = next_byte(lines);
    int second = first == EOF ? EOF : next_byte(lines);
    lines->encoding = LINES_UTF8;
    if ((first == 0xff && second == 0xfe) || (first > 0 && second == 0))
        lines->encoding = LINES_UTF16_LE;
    if ((first == 0xfe && second == 0xff) || (first == 0 && second > 0))
        lines->encoding = LINES_UTF16_BE;
    if (lines->encoding != LINES_UTF8 && first && second)
        return;
    if (first == 0xef && second == 0xbb) {
        int third = next_byte(lines);
        if (third == 0xbf)
            return;
        put_back(lines, third);
    }
    put_back(lines, second);
    put_back(lines, first);
}

static int next_unit(struct lines *lines)
{
    int first = next_byte(lines);
    if (lines->encoding == LINES_UTF8 || first == EOF)
        return first;
    int second = next_byte(lines);
    if (second == EOF)
        return REPLACEMENT;
    return lines->encoding == LINES_UTF16_LE ? second << 8 | first : first << 8 | second;
}

/* What would end the string, or is half a character, is kept visible as U+FFFD. */
static void add_unit(struct lines *lines, int unit)
{
    if (unit && (unit < 0x80 || lines->encoding == LINES_UTF8)) {
        buffer_putc(&lines->line, (char)unit);
        return;
    }
    if (!unit || (unit >= 0xd800 && unit <= 0xdfff))
        unit = REPLACEMENT;
    if (unit >= 0x800)
        buffer_putc(&lines->line, (char)(0xe0 | unit >> 12));
    buffer_putc(&lines->line, (char)((unit >= 0x800 ? 0x80 : 0xc0) | (unit >> 6 & 0x3f)));
    buffer_putc(&lines->line, (char)(0x80 | (unit & 0x3f)));
}

const char *lines_next(struct lines *lines)
{
    if (lines->encoding == LINES_UNKNOWN)
        find_encoding(lines);
    int unit = next_unit(lines);
    if (unit == '\n' && lines->after_return)
        unit = next_unit(lines);
    if (unit == EOF)
        return NULL;
    lines->line.size = 0;
    for (; unit != EOF && unit != '\n' && unit != '\r'; unit = next_unit(lines))
        add_unit(lines, unit);
    lines->after_return = unit == '\r';
    lines->number++;
    return buffer_string(&lines->line);
}

void lines_free(struct lines *lines)
{
    buffer_free(&lines->line);
}
