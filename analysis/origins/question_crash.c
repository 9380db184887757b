/* What has caused a crash: an address, a divisor, a branch's target, or a decision. */
#include <inttypes.h>

#include "analysis/origins/places.h"
#include "analysis/origins/questions.h"
#include "arch/s390x/branch.h"
#include "base/table.h"
#include "output/describe.h"
#include "replay/context.h"

struct crash {
    struct teller *teller;
    struct search *search;
    struct trails *trails;
    struct position position; /* of its note */
    struct wire_event room;
};

static bool go_to_crash_from(struct cursor *cursor, uint64_t from)
{
    const struct chunks *chunks = cursor->timeline->chunks;
    for (size_t chunk = chunks->first; chunk < chunks->list.count; chunk++) {
        const struct chunk *header = timeline_chunk(cursor->timeline, chunk);
        if (!(header->flags & CHUNK_HAS_CRASH) || header->before + header->count + 1 < from ||
            !cursor_go(cursor, (struct position){chunk, 0}))
            continue;
        array_each(note, &cursor->segment->notes) {
            cursor->step = note->step + 1;
            if (note->type == EVENT_CRASH && note->number >= from)
                return true;
        }
    }
    return false;
}

/* The failing instruction has not been executed, so its flow is that of what it was to do. */
static bool load_failing(struct crash *crash)
{
    struct cursor *cursor = crash->search->cursor;
    struct executed *executed = &crash->search->executed;
    const struct event *event = &crash->room.event;
    struct cursor_context context;
    struct s390_fetched_insn fetched;
    struct s390_effects effects;
    if (!event->crash.has_insn || !cursor_context(cursor, event->tid, &context))
        return false;
    struct s390_storage storage = context_storage(&context.ctx);
    context.regs.pc = event->pc;
    if (!s390_fetch(&context.regs, &storage, &fetched) || !fetched.insn.row)
        return false;
    s390_predict(&fetched, &context.regs, &storage, &effects);
    s390_flow(&fetched, &context.regs, &effects, &executed->once);
    executed->flow = &executed->once;
    executed->insn = fetched.insn;
    executed->position = crash->position;
    executed->room.event = (struct event){EVENT_INSN, .pid = event->pid, .tid = event->tid,
                                          .span_count = effects.span_count,
                                          .spans = executed->room.spans};
    for (unsigned i = 0; i < effects.span_count; i++)
        executed->room.spans[i] =
            (struct event_span){effects.spans[i].address, .length = effects.spans[i].length};
    return true;
}

/* Of two operands, keeps only the registers that lead to the one that has faulted. */
static void keep_operand(struct crash *crash, uint64_t address)
{
    const struct s390_insn *insn = &crash->search->executed.insn;
    struct trails *trails = crash->trails;
    for (size_t i = 0; trails->count > 1 && i < trails->count; i++) {
        uint64_t base;
        if (!trail_number(crash->search->cursor, &trails->items[i], &base))
            continue;
        for (unsigned n = 0; n < insn->count; n++) {
            const struct s390_operand *operand = &insn->operands[n];
            bool is_base = operand->base == trails->items[i].holder && !operand->index &&
                           base + (uint64_t)operand->value == address;
            if (is_base || base == address) {
                trails->items[0] = trails->items[i];
                trails->count = 1;
                return;
            }
        }
    }
}

static void keep_suspect(struct crash *crash, bool gives_zero)
{
    const struct trail *suspect = passage_suspect(crash->search->cursor, crash->trails, gives_zero);
    if (suspect) {
        crash->trails->items[0] = *suspect;
        crash->trails->count = 1;
    }
}

static bool find_address(struct crash *crash)
{
    const struct event_span *operand;
    uint64_t address = event_crash_address(&crash->room.event, &operand);
    passage_find_steering(&crash->search->executed, S390_HOLDER_ADDRESS, crash->trails);
    if (!crash->trails->count)
        return false;
    keep_operand(crash, operand ? operand->address : address);
    buffer_printf(&crash->teller->text, ": %s uses an address from ",
                  crash->search->executed.insn.row->mnemonic);
    tell_list(crash->teller, crash->trails);
    keep_suspect(crash, address < S390_PAGE_SIZE);
    return true;
}

/* The divisor is the last input, for DIVIDE TO INTEGER too. */
static bool find_divisor(struct crash *crash)
{
    const struct executed *executed = &crash->search->executed;
    const struct s390_transfer *first = &executed->flow->transfers[0];
    if (!executed->flow->transfer_count || !first->input_count)
        return false;
    struct s390_bytes divisor = executed->flow->inputs[first->first_input + first->input_count - 1];
    array_add(crash->trails, executed_trail(executed, divisor));
    buffer_printf(&crash->teller->text, ": %s divides by ", executed->insn.row->mnemonic);
    tell_list(crash->teller, crash->trails);
    return true;
}

static bool find_trap(struct crash *crash)
{
    const struct executed *executed = &crash->search->executed;
    passage_find_steering(executed, S390_HOLDER_DECISION, crash->trails);
    if (!crash->trails->count)
        return false;
    buffer_printf(&crash->teller->text, ": %s traps on ", executed->insn.row->mnemonic);
    tell_list(crash->teller, crash->trails);
    return true;
}

static void tell_crash(struct crash *crash)
{
    tell_step(crash->teller, ORIGIN_STEP_QUESTION, crash->position);
}

/* Whether the thread's last instruction was a branch to here, by a register or from storage. */
static bool find_target(struct crash *crash)
{
    struct cursor *cursor = crash->search->cursor;
    struct executed *executed = &crash->search->executed;
    const struct event *event = &crash->room.event;
    do {
        if (!writers_previous(cursor, event->tid))
            return false;
    } while (cursor_site(cursor)->flags & EVENT_FAULTED && cursor_site(cursor)->pc == event->pc);
    if (executed_load(executed, cursor)->insn.next != event->pc ||
        !(executed->room.event.insn.flags & EVENT_TAKEN))
        return false;
    passage_find_steering(executed, S390_HOLDER_TARGET, crash->trails);
    if (!crash->trails->count)
        return false;
    tell_crash(crash);
    buffer_puts(&crash->teller->text, "branches to the address in ");
    tell_list(crash->teller, crash->trails);
    tell_step(crash->teller, ORIGIN_STEP_DECISION, executed->position);
    keep_suspect(crash, false);
    return true;
}

static void find_decision(struct crash *crash)
{
    struct cursor *cursor = crash->search->cursor;
    struct executed *executed = &crash->search->executed;
    const struct event *event = &crash->room.event;
    struct table passed = {0};
    tell_crash(crash);
    cursor_go(cursor, crash->position);
    while (!crash->trails->count && writers_previous(cursor, event->tid)) {
        const struct site *site = cursor_site(cursor);
        struct s390_insn insn;
        if (table_get(&passed, site->pc))
            continue;
        table_set(&passed, site->pc, 1);
        s390_decode(site->bytes, &insn);
        if (!insn.row || !insn.row->branch || !s390_may_go_either_way(&insn) ||
            !places_is_own(cursor, event->pid, site->pc))
            continue;
        executed_load(executed, cursor);
        passage_find_steering(executed, S390_HOLDER_DECISION, crash->trails);
    }
    table_free(&passed);
    if (!crash->trails->count)
        return;
    buffer_puts(&crash->teller->text, "the program's own last decision is on ");
    tell_list(crash->teller, crash->trails);
    tell_step(crash->teller, ORIGIN_STEP_DECISION, executed->position);
}

/* A misaligned operand is a specification exception, which Linux makes a SIGILL. */
static bool find_operand(struct crash *crash, const struct event_siginfo *info)
{
    bool is_misaligned = info->number == SIGILL && info->code == ILL_ILLOPN;
    if (!event_is_fault(info) || !load_failing(crash))
        return false;
    if (event_is_storage_fault(info) || is_misaligned)
        return find_address(crash);
    if (info->number == SIGFPE && (info->code == FPE_INTDIV || info->code == FPE_FLTDIV))
        return find_divisor(crash);
    return crash->search->executed.insn.row->traps && find_trap(crash);
}

bool questions_of_crash(struct teller *teller, struct search *search, uint64_t from,
                        struct trails *trails, struct error *error)
{
    struct cursor *cursor = search->cursor;
    struct crash crash = {teller, search, .trails = trails};
    const struct event_span *operand;
    if (!(from ? go_to_crash_from(cursor, from) : cursor_go_to_crash(cursor)))
        return timeline_check(cursor->timeline, error) &&
               fail(error, "there is no crash %s; name a variable, a register or an expression",
                    from ? "at that instruction or after it" : "in the recording");
    cursor->step--;
    crash.position = cursor_position(cursor);
    const struct event *event = cursor_event(cursor, &crash.room);
    struct event_siginfo info = event->crash.info;
    info.address = event_crash_address(event, &operand);
    describe_siginfo(&teller->text, &info);
    if (find_operand(&crash, &info)) {
        tell_crash(&crash);
        return true;
    }
    cursor_go(cursor, crash.position);
    if (!event_is_fault(&info) || !find_target(&crash))
        find_decision(&crash);
    return true;
}
