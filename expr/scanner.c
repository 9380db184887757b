#include "expr/scanner.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "base/escape.h"

static void show_place(struct scanner *in, const char *place)
{
    enum { BEFORE = 70, AFTER = 50 };
    const char *start = place - in->line > BEFORE ? place - BEFORE : in->line;
    SCOPED char *part = alloc_printf("%.*s", (int)(place - start) + AFTER, start);
    struct buffer shown = {0};
    int column = 0;
    for (char *c = part; (c = strpbrk(c, "\t\r\n"));)
        *c = ' ';
    SCOPED char *head = alloc_printf("%.*s", (int)(place - start), part);
    escape_text(&shown, head);
    for (size_t i = 0; i < shown.size; i++)
        column += (shown.data[i] & 0xc0) != 0x80;
    snprintf(in->error->detail, sizeof in->error->detail, "%s\n%*s^", part, column, "");
    buffer_free(&shown);
}

bool scan_fail(struct scanner *in, const char *place, const char *format, ...)
{
    char message[sizeof in->error->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    if (!in->origin)
        return *place ? fail(in->error, "%s: '%.40s'", message, place)
                      : fail(in->error, "%s, at the end", message);
    error_set(in->error, STATUS_FAILED, "%s: %s", in->origin, message);
    show_place(in, place);
    return false;
}

bool scan_refail(struct scanner *in, const char *place)
{
    show_place(in, place);
    return false;
}

const char *scan_blanks(struct scanner *in)
{
    while (isspace((unsigned char)*in->at))
        in->at++;
    return in->at;
}

static bool is_in_name(char c)
{
    return isalnum((unsigned char)c) || c == '_';
}

bool scan_keyword(struct scanner *in, const char *word)
{
    size_t length = strlen(word);
    if (strncasecmp(scan_blanks(in), word, length) != 0 || is_in_name(in->at[length]))
        return false;
    in->at += length;
    return true;
}

bool scan_symbol(struct scanner *in, const char *symbol)
{
    if (strncmp(scan_blanks(in), symbol, strlen(symbol)) != 0)
        return false;
    in->at += strlen(symbol);
    return true;
}

bool scan_expect(struct scanner *in, const char *symbol)
{
    return scan_symbol(in, symbol) || scan_fail(in, in->at, "'%s' is wanted here", symbol);
}

char *scan_name(struct scanner *in)
{
    const char *start = scan_blanks(in);
    while (is_in_name(*in->at))
        in->at++;
    return in->at > start ? alloc_printf("%.*s", (int)(in->at - start), start) : NULL;
}

char *scan_word(struct scanner *in, const char *ends)
{
    const char *start = scan_blanks(in);
    const char *close = *start == '"' || *start == '\'' ? strchr(start + 1, *start) : NULL;
    if (close) {
        in->at = close + 1;
        return alloc_printf("%.*s", (int)(close - start - 1), start + 1);
    }
    for (int depth = 0;
         *in->at && (depth > 0 || !(isspace((unsigned char)*in->at) || strchr(ends, *in->at)));
         in->at++)
        depth += (*in->at == '(') - (*in->at == ')');
    return in->at > start ? alloc_printf("%.*s", (int)(in->at - start), start) : NULL;
}

bool scan_number(struct scanner *in, uint64_t most, uint64_t *number)
{
    const char *start = scan_blanks(in);
    SCOPED char *word = isxdigit((unsigned char)*start) ? scan_name(in) : NULL;
    size_t length = word ? strlen(word) : 0;
    bool has_suffix = length > 1 && tolower((unsigned char)word[length - 1]) == 'h';
    char *end = NULL;
    errno = 0;
    if (word)
        *number = strtoull(word, &end, has_suffix || strncasecmp(word, "0x", 2) == 0 ? 16 : 10);
    if (!word || end != word + length - has_suffix)
        return scan_fail(in, start, "a number is wanted here, such as 760, 0x2f8 or 2f8h");
    return (!errno && *number <= most) ||
           scan_fail(in, start, "that number is too large; the most is %" PRIu64, most);
}

bool scan_hex_bytes(struct scanner *in, size_t most, struct buffer *bytes)
{
    const char *start = scan_blanks(in);
    SCOPED char *word = scan_name(in);
    const char *digits = word ? word + (strncasecmp(word, "0x", 2) == 0 ? 2 : 0) : "";
    size_t count = strspn(digits, "0123456789abcdefABCDEF");
    if (!count || count % 2 || (digits[count] && strcasecmp(digits + count, "h") != 0))
        return scan_fail(in, start, "bytes are wanted here, as pairs of hexadecimal digits");
    if (count / 2 > most)
        return scan_fail(in, start, "that is more than %zu bytes", most);
    bytes->size = 0;
    for (size_t i = 0; i < count; i += 2)
        buffer_putc(bytes, (char)strtoul((char[]){digits[i], digits[i + 1], '\0'}, NULL, 16));
    return true;
}

bool scan_string(struct scanner *in, char **text)
{
    const char *start = scan_blanks(in);
    struct buffer read = {0};
    if (!scan_symbol(in, "\""))
        return scan_fail(in, start, "a text in double quotes is wanted here");
    for (; *in->at && *in->at != '"'; in->at++) {
        char c = *in->at;
        if (c == '\\' && in->at[1])
            c = (char)(*++in->at == 'n' ? '\n' : (*in->at == 't' ? '\t' : *in->at));
        buffer_putc(&read, c);
    }
    *text = *in->at ? alloc_string(buffer_string(&read)) : NULL;
    buffer_free(&read);
    return scan_symbol(in, "\"") || scan_fail(in, start, "this text has no closing quote");
}

int scan_register(struct scanner *in, bool takes_vectors)
{
    const char *start = scan_blanks(in);
    scan_symbol(in, "%");
    for (unsigned reg = 0; reg < S390_REG_COUNT; reg++)
        if ((takes_vectors || reg < S390_VR || reg == S390_FPC) &&
            scan_keyword(in, s390_reg_name(reg)))
            return (int)reg;
    in->at = start;
    return -1;
}

int scan_width(struct scanner *in)
{
    static const char *const names[] = {"u8", "u16", "u32", "u64", "s8", "s16", "s32", "s64"};
    for (int i = 0; i < (int)COUNT(names); i++)
        if (scan_keyword(in, names[i]))
            return (i < 4 ? 1 : -1) * (1 << i % 4);
    return 0;
}

char *scan_text_since(const struct scanner *in, const char *start)
{
    const char *end = in->at;
    while (end > start && end[-1] == ' ')
        end--;
    return alloc_printf("%.*s", (int)(end - start), start);
}
