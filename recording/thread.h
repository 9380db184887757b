/* A thread's registers, as far as a recording has shown them. */
#ifndef T390_RECORDING_THREAD_H
#define T390_RECORDING_THREAD_H

#include "event/event_builder.h"
#include "recording/site.h"

struct recorded_thread {
    int32_t pid, tid;
    uint32_t ordinal;
    uint64_t pc;
    uint64_t psw_mask; /* less the two fields below */
    uint8_t cc, amode;
    bool keeps_registers; /* at its next state event: see struct event_registers */
    uint64_t knows;       /* see file_knowledge */
    uint8_t file[FILE_SIZE + 8];
};

static inline uint64_t recorded_stack_pointer(const struct recorded_thread *thread)
{
    return s390_load8(thread->file + file_offset(15)) & UINT64_MAX >> (64 - (thread->amode ?: 64));
}

/* Whether the event, which is no instruction, says anything of its thread's registers. */
static inline bool recorded_is_changed_by(const struct event *event)
{
    return event->type == EVENT_REGISTERS || (event->reg_count && event->type != EVENT_TRAP);
}

static inline bool recorded_may_end(const struct event *event)
{
    return event->type == EVENT_EXIT || (event->type == EVENT_THREAD && !event->thread.starts);
}

/* For an event that may end a thread. */
static inline bool recorded_is_ended_by(const struct recorded_thread *thread,
                                        const struct event *event)
{
    return event->type == EVENT_EXIT ? thread->pid == event->pid : thread->tid == event->tid;
}

void recorded_follow_note(struct recorded_thread *thread, const struct event *event);

/* After an instruction has put its results in the register file. */
static inline void recorded_follow_site(struct recorded_thread *thread, const struct site *site,
                                        uint64_t next)
{
    enum { PROGRAM_MASK_SHIFT = 40 };
    thread->pc = next;
    thread->amode = site->amode;
    thread->knows |= site->reveals;
    if (site_sets_program_mask(site))
        thread->psw_mask = (thread->psw_mask & ~(UINT64_C(15) << PROGRAM_MASK_SHIFT)) |
                           (uint64_t)(thread->file[file_offset(site->bytes[1] >> 4) + 4] & 15)
                               << PROGRAM_MASK_SHIFT;
}

/* `knows` gets an answer for each register, and then for the condition code. */
void recorded_registers(const struct recorded_thread *thread, struct s390_regs *regs,
                        bool knows[S390_REG_COUNT + 1]);

/* Makes the event with which the thread would come into a trace. */
void recorded_announce(const struct recorded_thread *thread, struct event_builder *builder);

#endif
