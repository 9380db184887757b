#include "output/view.h"

#include "arch/s390x/branch.h"

enum { RECENT = 1 << 14 };

void view_init(struct view *view, struct buffer *out, struct modules *modules,
               const struct view_options *options)
{
    *view =
        (struct view){.out = out,
                      .modules = modules,
                      .history.length = EVENT_HISTORY,
                      .options = *options,
                      .disassembler = {options->syntax, .avoids_aliases = options->avoids_aliases},
                      .recent = alloc_zeroed(RECENT * sizeof *view->recent)};
}

void view_free(struct view *view)
{
    s390_disassembler_close(&view->disassembler);
    history_free(&view->history);
    buffer_free(&view->scratch);
    shadow_free(&view->shadow);
    sources_free(&view->sources);
    free(view->recent);
}

struct view_code view_code(struct view *view, const uint8_t *bytes, uint64_t address)
{
    struct s390_insn insn;
    s390_decode(bytes, &insn);
    struct view_code code = {.length = insn.length, .is_call = s390_is_call(&insn)};
    s390_disassemble(&view->disassembler, &insn, address, &code.text);
    return code;
}

struct view_insn *view_insn(struct view *view, const struct event *event)
{
    struct view_insn *known = &view->recent[(event->pc / 2 ^ event->pc >> 17) % RECENT];
    uint64_t bytes = 0;
    memcpy(&bytes, event->insn.bytes, S390_MAX_LENGTH);
    if (known->pc != event->pc || known->bytes != bytes || known->pid != event->pid ||
        known->version != view->modules->version)
        *known = (struct view_insn){event->pc,
                                    bytes,
                                    event->pid,
                                    view->modules->version,
                                    view_code(view, event->insn.bytes, event->pc),
                                    modules_locate(view->modules, event->pid, event->pc),
                                    .callee_address = 0};
    return known;
}

const struct place *view_callee(struct view *view, const struct event *event)
{
    if (!(event->insn.flags & EVENT_TAKEN))
        return NULL;
    struct view_insn *known = view_insn(view, event);
    if (event->insn.flags & EVENT_HAS_TARGET ? !view_code(view, event->insn.target, 0).is_call
                                             : !known->code.is_call)
        return NULL;
    if (known->callee_address != event->insn.next)
        known->callee = modules_locate_callee(view->modules, event->pid, event->insn.next);
    known->callee_address = event->insn.next;
    return &known->callee;
}

bool view_registers(struct view *view, const struct event *event, struct event_builder *registers)
{
    if (!view->options.shows_registers)
        return false;
    builder_start(registers, EVENT_STATE, event->pid, event->tid, event->pc);
    builder_add_general(registers, &shadow_thread(&view->shadow, event)->regs);
    return true;
}

const char *view_place(struct view *view, const struct place *place)
{
    view->scratch.size = 0;
    place_describe(&view->scratch, place);
    return buffer_string(&view->scratch);
}
