/* Reading one line of an expression, a trap or a trace program. Keywords may be in any letter case.
 */
#ifndef T390_EXPR_SCANNER_H
#define T390_EXPR_SCANNER_H

#include "arch/s390x/regs.h"
#include "base/buffer.h"
#include "base/error.h"
#include <stdio.h>

enum { SCANNER_MOST_TEXT = 8192 };

struct scanner {
    const char *origin; /* an option, or a file and its line; NULL in the console */
    const char *line;
    const char *at;
    struct error *error;
};

/* Fails, with the line and a caret under `place` as the error's detail. */
__attribute__((format(printf, 3, 4))) bool scan_fail(struct scanner *in, const char *place,
                                                     const char *format, ...);

/* The same, with the message that the error has. */
bool scan_refail(struct scanner *in, const char *place);

/* Returns where the next token begins. */
const char *scan_blanks(struct scanner *in);

/* Each of these takes its token only if that is what comes next. */
bool scan_keyword(struct scanner *in, const char *word);
bool scan_symbol(struct scanner *in, const char *symbol);
char *scan_name(struct scanner *in); /* the caller frees it; NULL if there is none */

/* Up to a blank or one of `ends` outside brackets, or a text in quotes. NULL if there is none. */
char *scan_word(struct scanner *in, const char *ends);

bool scan_expect(struct scanner *in, const char *symbol);

/* As 760, 0x2f8 or 2f8h. These fail if something else comes. */
bool scan_number(struct scanner *in, uint64_t most, uint64_t *number);
bool scan_hex_bytes(struct scanner *in, size_t most, struct buffer *bytes);
bool scan_string(struct scanner *in, char **text);

/* "r0" to "r15", "a0" to "a15", "f0" to "f15", "fpc" or "v0" to "v31", with or without %; else -1.
 */
int scan_register(struct scanner *in, bool takes_vectors);

/* "u8" to "u64" or "s8" to "s64", as for CODE_LOAD; else 0. */
int scan_width(struct scanner *in);

/* What has been read since `start`, without blanks at its end. The caller frees it. */
char *scan_text_since(const struct scanner *in, const char *start);

#endif
