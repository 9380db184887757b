/* The records of system calls that were made within a burst. */
#include "event/expand.h"
#include "event/expand_private.h"

void burst_code_texts(struct codec *codec, struct event_syscall *call)
{
    codec_number(codec, call->has_text);
    codec_number(codec, call->text_is_cut);
    for (unsigned n = 0; n < S390_SYSCALL_ARGS; n++)
        if (call->has_text >> n & 1)
            codec_bytes(codec, &call->texts[n]);
}

long expand_svc(const struct s390_member *member, struct bytes record, struct s390_regs *regs,
                struct draft *draft, struct event *call)
{
    struct bytes tail = {record.data + S390_SVC_SIZE,
                         s390_load(record.data + S390_SVC_TAIL_SIZE, 2)};
    struct bytes copied = {record.data + S390_SVC_BUFFER, record.data[S390_SVC_COPIED]};
    if (tail.size > record.size - S390_SVC_SIZE || copied.size > S390_SVC_BUFFER_SIZE)
        return -1;
    *call = (struct event){
        .type = EVENT_SYSCALL, .pid = draft->event.pid, .tid = draft->event.tid, .pc = regs->pc};
    struct event_syscall *made = &call->syscall;
    struct codec texts = {.in = tail};
    unsigned argument;
    uint64_t size;
    made->number = (uint16_t)s390_syscall_number(&member->action.insn, regs);
    made->is_31_bit = s390_amode(regs) != 64;
    for (unsigned n = 0; n < S390_SYSCALL_ARGS; n++)
        made->args[n] = made->is_31_bit ? (uint32_t)regs->gr[2 + n] : regs->gr[2 + n];
    if (tail.size)
        burst_code_texts(&texts, made);
    regs->gr[2] = s390_load8(record.data + S390_SVC_RESULT);
    regs->pc = member->action.next;
    made->result = (int64_t)regs->gr[2];
    made->returned = true;
    if (event_find_buffer(made, &argument, &size))
        event_set_buffer(made, argument, copied, size);

    draft->event.reg_count = draft->event.span_count = 0;
    draft_set_insn(draft, &member->action, regs, regs, 0);
    draft_add_reg(draft, regs, S390_GR + 2, true);
    return texts.damaged ? -1 : (long)tail.size;
}
