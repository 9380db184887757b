/* The records of system calls that were made within a burst. */
#include "event/expand.h"
#include "event/expand_private.h"
#include "event/wire.h"

void burst_code_texts(struct codec *codec, struct event_syscall *call)
{
    codec_number(codec, call->has_text);
    codec_number(codec, call->text_is_cut);
    for (unsigned n = 0; n < S390_SYSCALL_ARGS; n++)
        if (call->has_text >> n & 1)
            codec_bytes(codec, &call->texts[n]);
}

long expand_svc(const struct s390_block_insn *block_insn, struct bytes record,
                struct s390_regs *regs, struct event_builder *builder, struct event *call)
{
    struct bytes tail = {record.data + S390_SVC_SIZE,
                         s390_load(record.data + S390_SVC_TAIL_SIZE, 2)};
    struct bytes copied = {record.data + S390_SVC_BUFFER, record.data[S390_SVC_COPIED]};
    if (tail.size > record.size - S390_SVC_SIZE || copied.size > S390_SVC_BUFFER_SIZE)
        return -1;
    *call = (struct event){.type = EVENT_SYSCALL,
                           .pid = builder->event.pid,
                           .tid = builder->event.tid,
                           .pc = regs->pc};
    struct event_syscall *made = &call->syscall;
    struct codec texts = {.in = tail};
    unsigned argument;
    uint64_t size;
    made->number = (uint16_t)s390_syscall_number(&block_insn->fetched.insn, regs);
    made->is_31_bit = s390_amode(regs) != 64;
    for (unsigned n = 0; n < S390_SYSCALL_ARGS; n++)
        made->args[n] = made->is_31_bit ? (uint32_t)regs->gr[2 + n] : regs->gr[2 + n];
    if (tail.size)
        burst_code_texts(&texts, made);
    regs->gr[2] = s390_load8(record.data + S390_SVC_RESULT);
    regs->pc = block_insn->fetched.next;
    made->result = (int64_t)regs->gr[2];
    made->returned = true;
    if (event_find_buffer(made, &argument, &size))
        event_set_buffer(made, argument, copied, size);

    builder->event.reg_count = builder->event.span_count = 0;
    builder_set_insn(builder, &block_insn->fetched, regs, regs, 0);
    builder_add_reg(builder, regs, S390_GR + 2, true);
    return texts.damaged ? -1 : (long)tail.size;
}

bool expand_pass_call(const struct event *call, struct bytes *stores, uint64_t count,
                      struct sink *next)
{
    struct wire_event store;
    while (stores->size > 4 && s390_load4(stores->data) == count) {
        *stores = (struct bytes){stores->data + 4, stores->size - 4};
        if (!wire_take_frame(stores, &store))
            break;
        store.event.pc = call->pc;
        if (!next->put(next, &store.event))
            return false;
    }
    return next->put(next, call);
}
