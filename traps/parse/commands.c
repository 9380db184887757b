#include "traps/parse/commands.h"

#include <ctype.h>

#include "traps/parse/operands.h"

struct command {
    struct scanner *in;
    struct trap_spec *trap;
    struct jumps *jumps;
    struct code_step step;
};

static bool is_at_end(struct scanner *in)
{
    return !*scan_blanks(in);
}

/* `var N`, or `var *` for the number on top of the stack. */
static bool variable(struct command *self)
{
    struct scanner *in = self->in;
    if (!scan_keyword(in, "var"))
        return scan_fail(in, in->at, "'var' and a number, or 'var *', is wanted here");
    scan_symbol(in, ",");
    const char *place = scan_blanks(in);
    self->step.is_indexed = scan_symbol(in, "*");
    if (!self->step.is_indexed && !scan_number(in, UINT64_MAX, &self->step.value))
        return false;
    if (self->step.value >= self->trap->variable_count)
        return scan_fail(in, place, "the header has vars=%zu, and they count from 0",
                         self->trap->variable_count);
    self->step.value += self->trap->first_variable;
    return true;
}

static bool choose(struct command *self, unsigned op, int64_t value)
{
    self->step.op = op;
    self->step.value = (uint64_t)value;
    return true;
}

static bool push(struct command *self)
{
    struct scanner *in = self->in;
    const char *place = scan_blanks(in);
    int found;
    if (strncasecmp(place, "var", 3) == 0)
        return choose(self, CODE_VARIABLE, 0) && variable(self);
    if ((found = scan_register(in, false)) >= 0)
        return choose(self, CODE_REGISTER, found);
    if ((found = scan_fact(in)) >= 0)
        return compile_check_fact(in, self->trap, place, found) && choose(self, CODE_FACT, found);
    if ((found = scan_width(in)))
        return choose(self, CODE_LOAD, found);
    if (scan_symbol(in, "&")) {
        SCOPED char *name = scan_word(in, "");
        return compile_range(in, self->trap, place, name ? name : "") &&
               (self->step.text = alloc_string(name ? name : "")) &&
               choose(self, CODE_NAME_ADDRESS, (int64_t)self->trap->ranges.count - 1);
    }
    bool is_negative = scan_symbol(in, "-");
    uint64_t value = 0;
    return scan_number(in, UINT64_MAX, &value) &&
           choose(self, CODE_CONSTANT, (int64_t)(is_negative ? -value : value));
}

static bool amount(struct command *self)
{
    self->step.value = 1;
    return is_at_end(self->in) || scan_number(self->in, CODE_STACK, &self->step.value);
}

static bool or_command(struct command *self)
{
    return is_at_end(self->in) || (choose(self, CODE_SET_BITS, 0) && variable(self));
}

static bool jump(struct command *self)
{
    static const char *const conditions[] = {"n", "zn", "pn", "nn"};
    struct scanner *in = self->in;
    const char *start = in->at;
    size_t which = 0;
    while (which < COUNT(conditions) && !scan_keyword(in, conditions[which]))
        which++;
    scan_symbol(in, ",");
    if (which == COUNT(conditions) || is_at_end(in)) {
        which = 0;
        in->at = start;
    }
    const char *place = scan_blanks(in);
    SCOPED char *label = scan_name(in);
    if (!label)
        return scan_fail(in, place, "a label is wanted here");
    for (size_t i = 0; i < self->jumps->labels.count; i++)
        if (strcasecmp(self->jumps->labels.items[i], label) == 0)
            return scan_fail(in, place, "that label lies behind, and jumps go only forwards");
    array_add(&self->jumps->open, (struct jump){self->trap->actions.count, alloc_string(label),
                                                alloc_string(in->origin), alloc_string(in->line)});
    return choose(self, CODE_JUMP + (unsigned)which, 0);
}

static bool log_command(struct command *self)
{
    if (scan_keyword(self->in, "mem"))
        return choose(self, CODE_LOG_STORAGE, 0);
    return scan_keyword(self->in, "str") ? choose(self, CODE_LOG_STRING, 0) : amount(self);
}

/* With no number, it comes from the stack. */
static bool set_code(struct command *self)
{
    uint64_t value = 0;
    if (is_at_end(self->in))
        return true;
    if (!scan_number(self->in, UINT32_MAX, &value))
        return false;
    array_add(&self->trap->actions, (struct code_step){CODE_CONSTANT, .value = value});
    return true;
}

static bool enter(struct command *self)
{
    struct scanner *in = self->in;
    const char *place = scan_blanks(in);
    int width = scan_width(in);
    int reg = width ? -1 : scan_register(in, false);
    if (width || (reg >= 0 && reg < S390_AR))
        return width ? choose(self, CODE_STORE, abs(width)) : choose(self, CODE_SET_REGISTER, reg);
    if (reg < 0 && (scan_keyword(in, "cc") || scan_keyword(in, "pc")))
        return choose(self, tolower((unsigned char)*place) == 'c' ? CODE_SET_CC : CODE_SET_PC, 0);
    return scan_fail(in, place, "r0 to r15, cc, pc, or a width from u8 to u64 is wanted here");
}

static bool call(struct command *self)
{
    return scan_keyword(self->in, "debugger") ? choose(self, CODE_STOP, 0)
                                              : (scan_keyword(self->in, "exit"), true);
}

static bool system_dump(struct command *self)
{
    self->step.text = scan_word(self->in, "");
    return true;
}

static void free_jump(struct jump *jump)
{
    free(jump->label);
    free(jump->origin);
    free(jump->line);
}

static bool label(struct scanner *in, struct trap_spec *trap, struct jumps *jumps)
{
    const char *start = scan_blanks(in);
    SCOPED char *name = scan_name(in);
    if (!name || !scan_symbol(in, ":")) {
        in->at = start;
        return true;
    }
    for (size_t i = 0; i < jumps->labels.count; i++)
        if (strcasecmp(jumps->labels.items[i], name) == 0)
            return scan_fail(in, start, "this tracepoint has that label already");
    if (jumps->labels.count == CODE_MOST_STEPS)
        return scan_fail(in, start, "a tracepoint may have %d labels at most", CODE_MOST_STEPS);
    strings_add(&jumps->labels, name);
    for (size_t i = jumps->open.count; i-- > 0;) {
        if (strcasecmp(jumps->open.items[i].label, name) == 0) {
            trap->actions.items[jumps->open.items[i].step].value = trap->actions.count;
            free_jump(&jumps->open.items[i]);
            array_remove(&jumps->open, i);
        }
    }
    return true;
}

static const struct {
    const char *word;
    unsigned op;
    bool (*operands)(struct command *);
} commands[] = {
    {"push", CODE_CONSTANT, push},
    {"pop", CODE_POP, amount},
    {"dup", CODE_DUPLICATE, NULL},
    {"xchg", CODE_EXCHANGE, NULL},
    {"add", CODE_ADD, NULL},
    {"sub", CODE_SUBTRACT, NULL},
    {"mul", CODE_MULTIPLY, NULL},
    {"and", CODE_AND, NULL},
    {"or", CODE_OR, or_command},
    {"xor", CODE_XOR, NULL},
    {"neg", CODE_COMPLEMENT, NULL},
    {"shl", CODE_SHIFT_LEFT, NULL},
    {"shr", CODE_SHIFT_RIGHT, NULL},
    {"rol", CODE_ROTATE_LEFT, NULL},
    {"ror", CODE_ROTATE_RIGHT, NULL},
    {"move", CODE_MOVE, variable},
    {"inc", CODE_INCREMENT, variable},
    {"jmp", CODE_JUMP, jump},
    {"log", CODE_LOG_WORDS, log_command},
    {"setmaj", CODE_SET_MAJOR, set_code},
    {"setmin", CODE_SET_MINOR, set_code},
    {"exit", CODE_EXIT, NULL},
    {"abort", CODE_ABORT, NULL},
    {"remove", CODE_REMOVE, NULL},
    {"suspend", CODE_SUSPEND, NULL},
    {"resume", CODE_RESUME, NULL},
    {"vfa", CODE_IS_READABLE, NULL},
    {"enter", CODE_SET_REGISTER, enter},
    {"sysdump", CODE_CORE, system_dump},
    {"call", CODE_CALL, call},
};

bool commands_parse(struct scanner *in, struct trap_spec *trap, struct jumps *jumps)
{
    if (!label(in, trap, jumps))
        return false;
    const char *place = scan_blanks(in);
    size_t which = 0;
    if (!*place)
        return true;
    while (which < COUNT(commands) && !scan_keyword(in, commands[which].word))
        which++;
    if (which == COUNT(commands))
        return scan_fail(in, place, "there is no such command");
    if (trap->actions.count >= CODE_MOST_STEPS)
        return scan_fail(in, place, "a tracepoint may have %d commands at most", CODE_MOST_STEPS);
    struct command command = {in, trap, jumps, {.op = commands[which].op}};
    if (commands[which].operands && !commands[which].operands(&command))
        return false;
    array_add(&trap->actions, command.step);
    return is_at_end(in) || scan_fail(in, in->at, "the command should end here");
}

bool commands_finish(struct jumps *jumps, struct error *error)
{
    bool is_whole = !jumps->open.count;
    if (!is_whole) {
        const struct jump *jump = jumps->open.items;
        const char *place = jump->line;
        for (const char *at = place; (at = strstr(at, jump->label)); at++)
            place = at;
        scan_fail(&(struct scanner){jump->origin, jump->line, place, error}, place,
                  "no such label follows in this tracepoint");
    }
    array_each(jump, &jumps->open)
        free_jump(jump);
    free(jumps->open.items);
    strings_free(&jumps->labels);
    *jumps = (struct jumps){0};
    return is_whole;
}
