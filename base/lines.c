#include "base/lines.h"

enum { HIGH_HALF = 0xd800, LOW_HALF = 0xdc00, REPLACEMENT = 0xfffd };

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

static bool is_surrogate(int unit, int first)
{
    return unit >= first && unit < first + 0x400;
}

static int next_character(struct lines *lines)
{
    int unit = next_unit(lines);
    if (!is_surrogate(unit, HIGH_HALF))
        return unit;
    int low = next_unit(lines);
    if (is_surrogate(low, LOW_HALF))
        return 0x10000 + ((unit - HIGH_HALF) << 10) + (low - LOW_HALF);
    bool is_little = lines->encoding == LINES_UTF16_LE;
    if (low != EOF) {
        put_back(lines, is_little ? low >> 8 : low & 0xff);
        put_back(lines, is_little ? low & 0xff : low >> 8);
    }
    return REPLACEMENT;
}

/* What would end the string, or is half a character, is kept visible as U+FFFD. */
static void add_character(struct lines *lines, int code)
{
    if (code && (code < 0x80 || lines->encoding == LINES_UTF8)) {
        buffer_putc(&lines->line, (char)code);
        return;
    }
    if (!code || is_surrogate(code, LOW_HALF))
        code = REPLACEMENT;
    int more = 1 + (code >= 0x800) + (code >= 0x10000);
    buffer_putc(&lines->line, (char)(0xff80 >> more | code >> 6 * more));
    while (more--)
        buffer_putc(&lines->line, (char)(0x80 | (code >> 6 * more & 0x3f)));
}

const char *lines_next(struct lines *lines)
{
    if (lines->encoding == LINES_UNKNOWN)
        find_encoding(lines);
    int code = next_character(lines);
    if (code == '\n' && lines->after_return)
        code = next_character(lines);
    if (code == EOF)
        return NULL;
    lines->line.size = 0;
    for (; code != EOF && code != '\n' && code != '\r'; code = next_character(lines))
        add_character(lines, code);
    lines->after_return = code == '\r';
    lines->number++;
    return buffer_string(&lines->line);
}

void lines_free(struct lines *lines)
{
    buffer_free(&lines->line);
}
