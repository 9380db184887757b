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
        depth += (text[at] == '<' || text[at] == '(') - (text[at] == '>' || text[at] == ')');
        at += operator_at(text + at) ?: (word_at(text + at) ?: 1);
    } while (depth > 0 && text[at]);
    return at;
}

static void put(struct buffer *out, const char *name, bool has_parameters)
{
    struct buffer text = {0};
    for (size_t length; *name; name += length) {
        length = piece_at(name);
        const char *rest = name + length;
        if (!has_parameters && *name == '(' && rest[-1] == ')' && !strchr(rest, ':'))
            length += strncmp(rest, " const", 6) == 0 ? 6 : 0;
        else if (length > LONGEST_LIST && strchr("<(", *name))
            buffer_printf(&text, "%c...%c", *name, rest[-1]);
        else
            buffer_add(&text, name, length);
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
