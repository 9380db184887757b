/* The grammar of --trap. */
#include <ctype.h>
#include <signal.h>

#include "arch/s390x/alias.h"
#include "base/names.h"
#include "traps/parse/actions.h"
#include "traps/parse/operands.h"
#include "traps/parse/parse.h"

static const char *const qualifiers[] = {"from", "id", "skip", "pass", "stop", "step", "if", "do"};

static bool is_at_qualifier(struct scanner *in)
{
    const char *start = scan_blanks(in);
    bool is_there = !*start;
    for (size_t i = 0; !is_there && i < COUNT(qualifiers); i++)
        is_there = scan_keyword(in, qualifiers[i]);
    in->at = start;
    return is_there;
}

/* Sets `index` as struct trap has it. */
static bool range(struct scanner *in, struct trap_spec *trap, size_t *index)
{
    const char *place = scan_blanks(in);
    SCOPED char *word = scan_word(in, "");
    if (!word)
        return scan_fail(in, place, "a range is wanted here: LOC-LOC, LOC.LENGTH or a name");
    *index = trap->ranges.count + 1;
    return compile_range(in, trap, place, word);
}

static bool at(struct scanner *in, struct trap_spec *trap)
{
    const char *place = scan_blanks(in);
    SCOPED char *word = scan_word(in, "");
    SCOPED char *origin = alloc_printf("%s:", in->origin);
    if (!word)
        return scan_fail(in, place, "a location is wanted here, such as a function");
    return location_parse(origin, word, &trap->location, in->error) || scan_refail(in, place);
}

static bool insn(struct scanner *in, struct trap_spec *trap)
{
    return !scan_keyword(in, "data") || scan_hex_bytes(in, S390_MAX_LENGTH, &trap->data);
}

/* An extended mnemonic is recognised if one operand is enough to choose it. */
static bool is_mnemonic(const char *name)
{
    for (size_t i = 0; i < s390_row_count; i++)
        if (strcmp(s390_rows[i].mnemonic, name) == 0)
            return true;
    for (const struct s390_row *row = s390_rows; row < s390_rows + s390_row_count; row++) {
        for (unsigned n = 0; row->alias && n < 16 * S390_MAX_OPERANDS; n++) {
            struct s390_insn sample = {.row = row, .count = S390_MAX_OPERANDS};
            struct s390_spelling spelling;
            while (!row->roles[sample.count - 1].class)
                sample.count--;
            sample.operands[n / 16].value = n % 16;
            s390_spell(&sample, &spelling);
            if (strcmp(spelling.mnemonic, name) == 0)
                return true;
        }
    }
    return false;
}

static char *lower_name(struct scanner *in)
{
    char *name = scan_name(in);
    for (char *c = name; c && *c; c++)
        *c = (char)tolower((unsigned char)*c);
    return name;
}

static bool op(struct scanner *in, struct trap_spec *trap)
{
    do {
        const char *place = scan_blanks(in);
        SCOPED char *name = lower_name(in);
        if (!name || !is_mnemonic(name))
            return scan_fail(in, place, "a mnemonic is wanted here, as 't390 decode' prints it");
        strings_add(&trap->names, name);
    } while (scan_symbol(in, ","));
    return true;
}

static bool branch(struct scanner *in, struct trap_spec *trap)
{
    return !scan_keyword(in, "into") || range(in, trap, &trap->into);
}

static bool numbers(struct scanner *in, uint64_t most, struct interval *found)
{
    const char *place = scan_blanks(in);
    if (!scan_number(in, most, &found->first))
        return false;
    found->last = found->first;
    return (!scan_symbol(in, "-") || scan_number(in, most, &found->last)) &&
           (found->first <= found->last ||
            scan_fail(in, place, "this range ends before it starts"));
}

static bool is_system_call(const char *name)
{
    enum { HIGHEST = 600 };
    for (unsigned number = 1; number < 2 * HIGHEST; number++) {
        const char *known = s390_syscall(number / 2, number % 2)->name;
        if (known && strcmp(known, name) == 0)
            return true;
    }
    for (unsigned n = 0; n < 2 * S390_SUBCALLS; n++) {
        const struct s390_subcall *row = s390_subcall(n % 2 ? S390_IPC : S390_SOCKETCALL, n / 2);
        if (row && strcmp(row->name, name) == 0)
            return true;
    }
    return false;
}

static int signal_number(const char *name)
{
    enum { LIBC_RTMIN = 34 };
    name += strncmp(name, "sig", 3) == 0 ? 3 : 0;
    for (int number = 1; number < 32; number++)
        if (strcasecmp(name, names_signal(number)) == 0)
            return number;
    if (strcmp(name, "io") == 0) /* which glibc calls POLL */
        return SIGIO;
    return strcmp(name, "rtmin") == 0 ? LIBC_RTMIN : 0;
}

/* System calls or signals. */
static bool list(struct scanner *in, struct trap_spec *trap)
{
    for (bool has_more = !is_at_qualifier(in); has_more; has_more = scan_symbol(in, ",")) {
        const char *place = scan_blanks(in);
        struct interval found = {0};
        SCOPED char *name = isdigit((unsigned char)*place) ? NULL : lower_name(in);
        if (!name && !numbers(in, trap->event == ON_SVC ? UINT16_MAX : 64, &found))
            return false;
        if (name && trap->event == ON_SVC) {
            if (!is_system_call(name))
                return scan_fail(in, place, "there is no system call of that name");
            strings_add(&trap->names, name);
            continue;
        }
        if (name && !(found.first = found.last = (uint64_t)signal_number(name)))
            return scan_fail(in, place, "there is no signal of that name; write it as SEGV or 11");
        array_add(&trap->numbers, found.first);
        array_add(&trap->numbers, found.last);
    }
    return true;
}

static bool store(struct scanner *in, struct trap_spec *trap)
{
    enum { MOST_DATA = 256 };
    if (!scan_keyword(in, "into"))
        return scan_fail(in, in->at, "'into' and a range are wanted here");
    if (!range(in, trap, &trap->into))
        return false;
    if (!scan_keyword(in, "data"))
        return true;
    if (!scan_hex_bytes(in, MOST_DATA, &trap->data))
        return false;
    const char *place = scan_blanks(in);
    return !scan_keyword(in, "mask") ||
           (scan_hex_bytes(in, MOST_DATA, &trap->mask) &&
            (trap->mask.size == trap->data.size ||
             scan_fail(in, place, "the mask must be as long as the data")));
}

/* Hexadecimal, with or without 0x, as all data and masks are. */
static bool hex_number(struct scanner *in, uint64_t *value)
{
    const char *place = scan_blanks(in);
    SCOPED char *word = scan_name(in);
    char *end = NULL;
    if (word)
        *value = strtoull(word, &end, 16);
    return (word && !*end && strlen(word) <= (strpbrk(word, "xX") ? 18U : 16U)) ||
           scan_fail(in, place, "up to 16 hexadecimal digits are wanted here");
}

static bool reg(struct scanner *in, struct trap_spec *trap)
{
    do {
        const char *place = scan_blanks(in);
        int first = scan_register(in, true);
        int last = scan_symbol(in, "-") ? scan_register(in, true) : first;
        int size = first >= S390_VR && first < S390_FPC ? 32 : 16;
        int base = size == 32 ? S390_VR : first / 16 * 16;
        if (first < 0 || last < base || last >= base + size)
            return scan_fail(in, place,
                             "registers of one kind are wanted here, as r11, r14-r1 or f0");
        for (int n = 0; n <= ((last - first) & (size - 1)); n++)
            trap->registers[base + (first - base + n) % size] = true;
    } while (scan_symbol(in, ","));
    const char *place = scan_blanks(in);
    if (scan_keyword(in, "data")) {
        if (!hex_number(in, &trap->values.first))
            return false;
        trap->values.last = trap->values.first;
        if (scan_symbol(in, "-") && !hex_number(in, &trap->values.last))
            return false;
    }
    return (trap->values.first <= trap->values.last ||
            scan_fail(in, place, "this range ends before it starts")) &&
           (!scan_keyword(in, "mask") || hex_number(in, &trap->value_mask));
}

static bool event(struct scanner *in, struct trap_spec *trap)
{
    static const struct {
        const char *word;
        bool (*parse)(struct scanner *, struct trap_spec *);
    } events[] = {
        [ON_AT] = {"at", at},         [ON_INSN] = {"insn", insn},
        [ON_OP] = {"op", op},         [ON_BRANCH] = {"branch", branch},
        [ON_CALL] = {"call", branch}, [ON_RETURN] = {"return", branch},
        [ON_REG] = {"reg", reg},      [ON_STORE] = {"store", store},
        [ON_SVC] = {"svc", list},     [ON_SIGNAL] = {"signal", list},
    };
    for (trap->event = 0; trap->event < COUNT(events); trap->event++)
        if (scan_keyword(in, events[trap->event].word))
            return events[trap->event].parse(in, trap);
    return scan_fail(
        in, in->at,
        "a trap begins with at, insn, op, branch, call, return, svc, store, reg or signal");
}

static bool qualifier(struct compiler *self, size_t which)
{
    struct scanner *in = self->parser.in;
    struct trap_spec *trap = self->trap;
    uint64_t *const counters[] = {&trap->skip, &trap->pass, &trap->stop, &trap->step};
    const char *place = scan_blanks(in);
    if (which == 0)
        return range(in, trap, &trap->from);
    if (which == 1)
        return (trap->id = scan_word(in, "")) || scan_fail(in, place, "a name is wanted here");
    if (which - 2 < COUNT(counters))
        return scan_number(in, INT64_MAX, counters[which - 2]) &&
               (which < 4 || *counters[which - 2] || scan_fail(in, place, "give a number above 0"));
    self->parser.code = which == 6 ? &trap->condition : &trap->actions;
    self->parser.depth = 0;
    return which == 6 ? parse_expression(&self->parser) : compile_actions(self);
}

static bool parse(struct compiler *self)
{
    struct scanner *in = self->parser.in;
    unsigned seen = 0;
    if (strlen(in->line) > SCANNER_MOST_TEXT)
        return scan_fail(in, in->line + SCANNER_MOST_TEXT, "a trap may have %d bytes at most",
                         SCANNER_MOST_TEXT);
    for (bool is_valid = event(in, self->trap); is_valid;) {
        const char *place = scan_blanks(in);
        size_t which = 0;
        if (!*place)
            return true;
        while (which < COUNT(qualifiers) && !scan_keyword(in, qualifiers[which]))
            which++;
        if (which == COUNT(qualifiers))
            return scan_fail(in, place,
                             "%sfrom, id, skip, pass, stop, step, if or do is wanted here",
                             *place == '=' ? "to compare, write ==; or else " : "");
        if (seen >> which & 1)
            return scan_fail(in, place, "'%s' is given twice", qualifiers[which]);
        seen |= 1U << which;
        is_valid = qualifier(self, which);
        if (strcmp(qualifiers[which], "if") == 0) {
            self->trap->condition_start = (size_t)(place - in->line);
            self->trap->condition_end = (size_t)(scan_blanks(in) - in->line);
        } else if (strcmp(qualifiers[which], "do") == 0 && !self->trap->condition_end) {
            self->trap->condition_start = self->trap->condition_end = (size_t)(place - in->line);
        }
    }
    return false;
}

bool traps_parse(struct traps *traps, const char *option, const char *text, struct error *error)
{
    struct scanner in = {option, text, text, error};
    struct trap_spec *trap = trap_spec_new();
    trap->text = alloc_string(text);
    if (parse(&(struct compiler){
            {&in, .operand = compile_operand, .is_at_end = is_at_qualifier}, traps, trap}))
        return traps_add(traps, trap, error);
    trap_spec_free(trap);
    return false;
}
