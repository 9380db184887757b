#include "analysis/checks/machine.h"

#include <inttypes.h>

#include "analysis/checks/stacks.h"

static bool report_alignment(struct walk *walk, const struct s390_insn *insn, uint64_t address)
{
    unsigned boundary = plan_boundary(insn);
    if (address % boundary == 0 || !walk_is_new(walk, CHECK_ALIGNMENT, walk->state.pc))
        return false;
    walk_report(walk, CHECK_ALIGNMENT, walk->state.pc, "executed",
                "%s needs its operand on a boundary of %u bytes, and 0x%" PRIx64 " is %" PRIu64
                " past one: that is a specification exception, SIGILL",
                insn->row->mnemonic, boundary, address, address % boundary);
    return true;
}

static void relate_base(struct walk *walk, const struct s390_insn *insn)
{
    for (unsigned n = 0; n < insn->count; n++) {
        if (insn->row->roles[n].class == S390_CLASS_ADDRESS && insn->operands[n].base) {
            walk_relate(walk, "address set", walk_last_write(walk, insn->operands[n].base, 0));
            return;
        }
    }
}

void machine_check_alignment(struct walk *walk)
{
    for (unsigned i = 0; i < walk->site->span_count; i++)
        if (walk_address(walk, i) & walk->plan->alignment &&
            report_alignment(walk, &walk->plan->insn, walk_address(walk, i)))
            relate_base(walk, &walk->plan->insn);
}

static bool is_chosen(const struct checked_thread *thread)
{
    return thread->calls.count && thread->calls.items[thread->calls.count - 1].is_chosen;
}

static void note_level(struct walk *walk, const struct s390_row *row)
{
    struct modules *modules = cursor_modules(&walk->cursor);
    const struct module *module = modules_find(modules, walk->thread->pid, walk->state.pc);
    const char *name = module ? module->name : NULL;
    struct module_level *found = NULL;
    array_each(each, &walk->report->levels)
        if (each->module == name || (name && each->module && strcmp(each->module, name) == 0))
            found = each;
    if (found && found->level >= row->level)
        return;
    struct place place = modules_locate(modules, walk->thread->pid, walk->state.pc);
    struct module_level level = {
        place.module, row->level, row->mnemonic, walk->number, {walk->state.pc, place}};
    if (found)
        *found = level;
    else
        array_add(&walk->report->levels, level);
}

/* EX or EXRL may be later than its target. */
static const struct s390_row *latest_row(const struct walk *walk)
{
    struct s390_insn outer;
    const struct s390_row *row = walk->plan->insn.row;
    if (!(walk->site->flags & EVENT_HAS_TARGET))
        return row;
    s390_decode(walk->site->bytes, &outer);
    return row && outer.row && outer.row->level > row->level ? outer.row : row;
}

void machine_note_level(struct walk *walk)
{
    const struct s390_row *row = latest_row(walk);
    if (!row || is_chosen(walk->thread) || walk->site->flags & EVENT_FAULTED)
        return;
    walk->plan->level = row->level;
    note_level(walk, row);
}

/* Once for each function, since a compiler that may use an instruction does so all over. */
static bool report_level(struct walk *walk, const struct s390_row *row, enum s390_level level)
{
    uint64_t place = walk_function(walk, walk->state.pc);
    if (!walk_is_new(walk, CHECK_LEVEL, place))
        return false;
    walk_report(walk, CHECK_LEVEL, place, "executed", "%s needs a %s, which is later than the %s",
                row->mnemonic, s390_level_name(row->level), s390_level_name(level));
    return true;
}

void machine_check_level(struct walk *walk, enum s390_level level)
{
    report_level(walk, latest_row(walk), level);
}

/* In code that is skipped, the instruction has no step by which stacks.h could find it. */
static void describe_refused(struct walk *walk, const struct s390_insn *insn)
{
    const struct checked_thread *thread = walk->thread;
    struct finding_insn *own =
        walk->report->findings.items[walk->report->findings.count - 1].insns.items;
    own->pid = thread->pid;
    own->tid = thread->tid;
    memcpy(own->bytes, insn->bytes, sizeof own->bytes);
    struct modules *modules = cursor_modules(&walk->cursor);
    bool goes_on = stacks_add_frame(modules, own, walk->state.pc);
    for (size_t i = thread->calls.count; goes_on && i-- > 0;)
        goes_on = stacks_add_frame(modules, own, thread->calls.items[i].pc);
}

static size_t read_code(void *context, uint64_t address, void *buffer, size_t size)
{
    struct walk *walk = context;
    return cursor_read(&walk->cursor, walk->thread->pid, address, buffer, size);
}

static void check_refused(struct walk *walk, const struct event *signal, enum s390_level level)
{
    struct s390_fetched_insn fetched;
    struct s390_regs regs;
    bool knows[S390_REG_COUNT + 1];
    recorded_registers(&walk->state, &regs, knows);
    if (!s390_fetch(&regs, &(struct s390_storage){read_code, walk}, &fetched) || !fetched.insn.row)
        return;
    const struct s390_insn *insn = &fetched.insn;
    for (unsigned n = 0; n < insn->count; n++) {
        unsigned class = insn->row->roles[n].class;
        if ((class == S390_CLASS_ADDRESS || class == S390_CLASS_RELATIVE) &&
            report_alignment(walk, insn, s390_operand_address(insn, n, fetched.address, &regs))) {
            describe_refused(walk, s390_insn_at_pc(&fetched));
            relate_base(walk, insn);
        }
    }
    /* A program that catches the signal is asking what the machine has. */
    if (signal->signal.outcome == SIGNAL_HANDLED)
        return;
    note_level(walk, insn->row);
    if (insn->row->level > level && report_level(walk, insn->row, level))
        describe_refused(walk, s390_insn_at_pc(&fetched));
}

/* As for a crash: the number of its own step if it has one, and else that of the next. */
static uint64_t refused_number(struct walk *walk)
{
    struct cursor *cursor = &walk->other;
    if (walk->number == 1 || !cursor_go_to_number(cursor, walk->number - 1))
        return walk->number;
    const struct site *last = cursor_site(cursor);
    return walk->number - (last->flags & EVENT_FAULTED && last->pc == walk->state.pc &&
                           segment_thread(cursor->segment, cursor->step)->tid == walk->thread->tid);
}

void machine_check_refused(struct walk *walk, const struct event *signal, enum s390_level level)
{
    uint64_t next = walk->number;
    walk->state.pc = event_failing_pc(&signal->signal.info, signal->pc);
    walk->number = refused_number(walk);
    check_refused(walk, signal, level);
    walk->number = next;
}
