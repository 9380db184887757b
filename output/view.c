#include "output/view.h"

#include "arch/s390x/branch.h"
#include "output/describe.h"

void view_decode(struct view *view, const struct event *event, struct view_insn *decoded)
{
    s390_decode(event->insn.bytes, &decoded->insn);
    s390_disassemble(&view->disassembler, &decoded->insn, event->pc, &decoded->text);
    const struct s390_insn *effective = &decoded->insn;
    if (event->insn.flags & EVENT_HAS_TARGET) {
        s390_decode(event->insn.target, &decoded->target);
        s390_disassemble(&view->disassembler, &decoded->target, event->insn.target_address,
                         &decoded->target_text);
        effective = &decoded->target;
    }
    decoded->is_call = event->insn.flags & EVENT_TAKEN && s390_is_call(effective);
}

const char *view_place(struct view *view, const struct place *place)
{
    view->scratch.size = 0;
    describe_place(&view->scratch, place);
    return buffer_string(&view->scratch);
}
