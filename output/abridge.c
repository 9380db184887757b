#include "output/abridge.h"

#include <ctype.h>

#include "base/escape.h"

enum { LONGEST_LIST = 32 };

static size_t word_at(const char *text)
{
    size_t length = 0;
    while (isalnum((unsigned char)text[length]) || text[length] == '_')
        length++;
    return length;
}

/* The length of the word "operator" with its sign, which may look like a bracket; or 0. */
static size_t operator_at(const char *text)
{
    size_t word = strlen("operator");
    if (word_at(text) != word || strncmp(text, "operator", word) != 0)
        return 0;
    return word + (strncmp(text + word, "()", 2) == 0 ? 2 : strspn(text + word, "<=->"));
}

/* The length of what is in brackets here, with them; else of the next piece. */
static size_t piece_at(const char *text)
{
    size_t at = 0;
    int depth = 0;
    do {
        bool is_arrow = at && text[at - 1] == '-';
        depth += (text[at] == '<' || text[at] == '(') -
                 ((text[at] == '>' && !is_arrow) || text[at] == ')');
        at += operator_at(text + at) ?: (word_at(text + at) ?: 1);
    } while (depth > 0 && text[at]);
    return at;
}

/* Rust's <Type as Trait>, without the modules that the two are in, and without their arguments. */
static void put_implementer(struct buffer *text, const char *name, size_t size)
{
    buffer_putc(text, '<');
    for (size_t at = 1, length; at < size - 1; at += length) {
        length = piece_at(name + at);
        if (word_at(name + at) && strncmp(name + at + length, "::", 2) == 0)
            length += 2;
        else if (name[at] == '<' && length > strlen("<...>"))
            buffer_puts(text, "<...>");
        else
            buffer_add(text, name + at, length);
    }
    buffer_putc(text, '>');
}

static void put(struct buffer *out, const char *whole, bool has_parameters)
{
    struct buffer text = {0};
    size_t length;
    for (const char *name = whole; *name; name += length) {
        length = piece_at(name);
        const char *rest = name + length;
        bool is_receiver = *name == '(' && name > whole && name[-1] == '.'; /* Go's main.(*T).M */
        bool is_first = name == whole || (name > whole + 1 && name[-1] == ':' && name[-2] != ':');
        bool is_implementer =
            *name == '<' && rest[-1] == '>' && (is_first || strncmp(name, "<impl ", 6) == 0);
        if (!has_parameters && *name == '(' && rest[-1] == ')' && !strchr(rest, ':') &&
            !is_receiver)
            length += strncmp(rest, " const", 6) == 0 ? 6 : 0;
        else if (length <= LONGEST_LIST || !strchr("<(", *name) || is_receiver)
            buffer_add(&text, name, length);
        else if (is_implementer)
            put_implementer(&text, name, length);
        else
            buffer_printf(&text, "%c...%c", *name, rest[-1]);
    }
    escape_text(out, buffer_string(&text));
    buffer_free(&text);
}

void abridge(struct buffer *out, const char *name)
{
    put(out, name, true);
}

void abridge_for_call(struct buffer *out, const char *name)
{
    put(out, name, false);
}
