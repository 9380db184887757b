#include "traps/parse/operands.h"

int scan_fact(struct scanner *in)
{
    static const char *const names[FACTS] = {
        "cc",  "pc",     "pid",    "tid",    "cpu",  "clock", "hits", "base", "addr", "old",
        "new", "target", "number", "result", "arg1", "arg2",  "arg3", "arg4", "arg5", "arg6"};
    for (int fact = 0; fact < FACTS; fact++)
        if (scan_keyword(in, names[fact]))
            return fact;
    return -1;
}

bool compile_range(struct scanner *in, struct trap_spec *trap, const char *place, const char *word)
{
    SCOPED char *origin = alloc_printf("%s:", in->origin);
    return range_parse(origin, word, &trap->ranges, in->error) || scan_refail(in, place);
}

/* Behind a dollar sign, as the console writes them. */
static bool is_at_register(struct scanner *in)
{
    const char *start = in->at;
    bool is_register = scan_register(in, false) >= 0 || scan_keyword(in, "pc") ||
                       scan_keyword(in, "cc") || scan_keyword(in, "sp");
    in->at = start;
    return is_register;
}

bool compile_variable(struct compiler *self, uint64_t *index)
{
    const char *place = self->parser.in->at;
    if (is_at_register(self->parser.in))
        return scan_fail(self->parser.in, place,
                         "this is a register, which 'set' alters; give a variable another name");
    SCOPED char *name = scan_name(self->parser.in);
    if (!name)
        return scan_fail(self->parser.in, place, "a variable's name is wanted here, as in $count");
    SCOPED char *whole = alloc_printf("$%s", name);
    return (*index = traps_variable(self->traps, whole)) != SIZE_MAX ||
           scan_fail(self->parser.in, place, "there may be %d variables at most",
                     TRAP_MOST_VARIABLES);
}

bool compile_check_fact(struct scanner *in, const struct trap_spec *trap, const char *place,
                        int fact)
{
    enum {
        BRANCHES = 1 << ON_BRANCH | 1 << ON_CALL | 1 << ON_RETURN,
        ALTERS = 1 << ON_STORE | 1 << ON_REG
    };
    static const struct {
        int events;
        const char *names;
    } limits[] = {
        [FACT_ADDRESS] = {1 << ON_STORE | 1 << ON_SIGNAL, "store and signal"},
        [FACT_OLD] = {ALTERS, "store and reg"},
        [FACT_NEW] = {ALTERS, "store and reg"},
        [FACT_TARGET] = {BRANCHES, "branch, call and return"},
        [FACT_NUMBER] = {1 << ON_SVC | 1 << ON_SIGNAL, "svc and signal"},
        [FACT_RESULT] = {1 << ON_SVC | 1 << ON_RETURN, "svc and return"},
    };
    return fact > FACT_RESULT || !limits[fact].events || limits[fact].events >> trap->event & 1 ||
           scan_fail(in, place, "only %s traps have this; for a symbol of that name, write `NAME`",
                     limits[fact].names);
}

/* A name, or anything that names a range between backquotes. */
static bool symbol(struct compiler *self)
{
    struct scanner *in = self->parser.in;
    const char *place = scan_blanks(in);
    char *name = parse_symbol(&self->parser);
    if (!name)
        return scan_fail(in, place,
                         "a value is wanted here: a number, register, $variable or symbol");
    return parser_emit(&self->parser,
                       (struct code_step){CODE_NAME, self->trap->ranges.count, .text = name}, 1) &&
           compile_range(in, self->trap, place, name);
}

/* A vector register needs its %, because v0 and $v0 are names of the user's own. */
bool compile_operand(struct parser *parser)
{
    struct compiler *self = (struct compiler *)parser;
    struct scanner *in = parser->in;
    const char *place = scan_blanks(in);
    struct code_step step = {.op = CODE_VARIABLE};
    if (scan_symbol(in, "$") && !is_at_register(in))
        return compile_variable(self, &step.value) && parser_emit(parser, step, 1);
    int found =
        *place == '$' && scan_keyword(in, "sp") ? S390_GR + 15 : scan_register(in, *place == '%');
    if (found >= 0)
        return parser_emit(parser,
                           (struct code_step){CODE_REGISTER, (uint64_t)found,
                                              .is_typed = found >= S390_VR && found < S390_FPC},
                           1);
    if ((found = scan_fact(in)) >= 0)
        return compile_check_fact(in, self->trap, place, found) &&
               parser_emit(parser, (struct code_step){CODE_FACT, .value = (uint64_t)found}, 1);
    return symbol(self);
}
