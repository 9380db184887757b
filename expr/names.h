/* The words of an expression: names, keywords, registers and types. */
#ifndef T390_EXPR_NAMES_H
#define T390_EXPR_NAMES_H

#include "expr/code.h"
#include "expr/scanner.h"
#include "symbols/data/frames.h"

struct parser {
    struct scanner *in;
    struct code *code;

    /* Either the frame in which the code will run, or the two functions of a trap. */
    struct eval_context *eval;
    bool (*operand)(struct parser *parser); /* compiles a name, a register or a variable */
    bool (*is_at_end)(struct scanner *in);  /* whether a word follows that ends the expression */

    int depth;          /* of the stack, at this point of the code */
    int nesting;        /* of the text */
    bool is_in_address; /* of a storage operand such as u32[...] */
};

/* With any :: in it. The caller frees it. NULL if there is none. */
char *parse_name(struct scanner *in);

/* The same for a name of the program's: also Go's `package.name`, or any text in backquotes. */
char *parse_symbol(struct parser *self);

/* A register as the console names it, such as "r2", "sp" or "pc", in either case; or -1. */
int parse_register_name(const char *name);

/* Fills in the type and text of a cast. False if no type's name comes next. */
bool parse_type(struct parser *self, struct code_step *cast);

/* The same in brackets. It takes nothing unless there is one. */
bool parse_cast(struct parser *self, struct code_step *cast);

/* As scan_keyword, but in the console its letter case counts. */
bool parse_keyword(struct parser *self, const char *word);

/* Whether the next word names data of the program's. In the console that hides any other meaning.
 */
bool parser_is_at_data(const struct parser *self);

#endif
