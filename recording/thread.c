#include "recording/thread.h"

static void set_psw(struct recorded_thread *thread, uint64_t mask, uint64_t address)
{
    struct s390_regs psw = {.mask = mask};
    thread->psw_mask = mask;
    thread->pc = address;
    thread->cc = (uint8_t)s390_cc(&psw);
    thread->amode = (uint8_t)s390_amode(&psw);
    thread->knows |= UINT64_C(1) << KNOWS_CC;
}

void recorded_follow_note(struct recorded_thread *thread, const struct event *event)
{
    /* Format 1 repeats the registers in each chunk, with no address, and zeros for unknown ones. */
    bool is_repeated = event->type == EVENT_STATE && !event->pc;
    if (event->type == EVENT_THREAD || event_ends_gap(event)) {
        thread->pc = event->pc;
        thread->knows = thread->keeps_registers ? thread->knows : 0;
    }
    thread->keeps_registers = event->type == EVENT_REGISTERS && !event->reg_count;
    for (const struct event_reg *reg = event->regs; reg < event->regs + event->reg_count; reg++) {
        memcpy(thread->file + file_offset(reg->reg), reg->value, s390_reg_size(reg->reg));
        thread->knows |= is_repeated ? 0 : file_knowledge(reg->reg);
    }
    if (event->type == EVENT_THREAD) {
        thread->ordinal = event->thread.ordinal;
    } else if (event->type == EVENT_SIGNAL && event->signal.outcome == SIGNAL_HANDLED) {
        thread->pc = event->signal.handler;
    } else if (event->type == EVENT_CRASH) {
        set_psw(thread, event->crash.psw_mask, event->crash.psw_address);
    } else if (event->type == EVENT_REGISTERS && event->reg_count) {
        set_psw(thread, event->registers.psw_mask, event->pc);
        thread->ordinal = event->registers.ordinal;
    }
}

void recorded_registers(const struct recorded_thread *thread, struct s390_regs *regs,
                        bool knows[S390_REG_COUNT + 1])
{
    regs->mask = thread->psw_mask;
    regs->pc = thread->pc;
    s390_set_amode(regs, thread->amode ?: 64);
    s390_set_cc(regs, thread->cc);
    for (unsigned i = 0; i < 16; i++) {
        regs->gr[i] = s390_load8(thread->file + file_offset(S390_GR + i));
        regs->ar[i] = s390_load4(thread->file + file_offset(S390_AR + i));
    }
    regs->fpc = s390_load4(thread->file + FILE_FPC);
    memcpy(regs->vr, thread->file + FILE_VR, sizeof regs->vr);
    memset(knows, true, S390_FR);
    for (unsigned reg = S390_FR; reg <= S390_REG_COUNT; reg++)
        knows[reg] = thread->knows >> (reg - S390_FR) & 1;
}

void recorded_announce(const struct recorded_thread *thread, struct event_builder *builder)
{
    struct s390_regs regs = {0};
    bool knows[S390_REG_COUNT + 1];
    recorded_registers(thread, &regs, knows);
    builder_start(builder, EVENT_THREAD, thread->pid, thread->tid, thread->pc);
    builder->event.thread = (struct event_thread){true, thread->ordinal};
    builder_add_general(builder, &regs);
}
