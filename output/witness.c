#include "output/witness.h"

enum { LINES = 1 << 12, LINE_SIZE = 8, LONGEST_STORE = 256 };

struct witness {
    int32_t pid;
    uint64_t epoch; /* lines of an earlier one are forgotten */
    struct line {
        uint64_t number, epoch;
        uint8_t known; /* a bit for each byte */
        uint8_t bytes[LINE_SIZE];
    } lines[LINES];
    ARRAY(struct seen {
        int32_t tid;
        uint64_t regs; /* a bit for each, from f0 on */
    })
    threads;
};

struct witness *witness_new(void)
{
    return alloc_zeroed(sizeof(struct witness));
}

void witness_free(struct witness *witness)
{
    free(witness->threads.items);
    free(witness);
}

static struct seen *find(const struct witness *witness, int32_t tid)
{
    array_each(thread, &witness->threads)
        if (thread->tid == tid)
            return thread;
    return NULL;
}

static void follow_store(struct witness *witness, const struct event_span *span)
{
    if (span->length > LONGEST_STORE || span->data.size < span->length) {
        witness->epoch++;
        return;
    }
    for (uint64_t i = 0; i < span->length; i++) {
        uint64_t address = span->address + i;
        struct line *line = &witness->lines[address / LINE_SIZE % LINES];
        if (line->number != address / LINE_SIZE || line->epoch != witness->epoch)
            *line = (struct line){address / LINE_SIZE, .epoch = witness->epoch};
        line->known |= (uint8_t)(1U << address % LINE_SIZE);
        line->bytes[address % LINE_SIZE] = span->data.data[i];
    }
}

static void follow_insn(struct witness *witness, const struct event *event)
{
    uint64_t regs = 0;
    witness->epoch += event->pid != witness->pid || event->insn.flags & EVENT_INCOMPLETE;
    witness->pid = event->pid;
    for (unsigned i = 0; i < event->span_count; i++)
        if (event->spans[i].access & S390_W)
            follow_store(witness, &event->spans[i]);
    for (unsigned i = 0; i < event->reg_count; i++) {
        unsigned reg = event->regs[i].reg;
        regs |= reg >= S390_FR ? UINT64_C(1) << (reg - S390_FR) : 0;
        regs |= reg >= S390_VR && reg < S390_VR + 16 ? UINT64_C(1) << (reg - S390_VR) : 0;
    }
    if (regs && !find(witness, event->tid))
        array_add(&witness->threads, (struct seen){.tid = event->tid});
    if (regs)
        find(witness, event->tid)->regs |= regs;
}

void witness_follow(struct witness *witness, const struct event *event)
{
    if (event->type == EVENT_INSN) {
        follow_insn(witness, event);
        return;
    }
    struct seen *thread = find(witness, event->tid);
    bool keeps_registers =
        event->type == EVENT_MAP || event->type == EVENT_TRAP ||
        (event->type == EVENT_SYSCALL &&
         !(s390_syscall(event->syscall.number, event->syscall.is_31_bit)->traits &
           S390_CALL_RESTORES));
    witness->epoch++;
    if (thread && !keeps_registers)
        *thread = witness->threads.items[--witness->threads.count];
}

bool witness_knows(const struct witness *witness, int32_t tid, unsigned reg)
{
    const struct seen *thread = find(witness, tid);
    return thread && thread->regs >> (reg - S390_FR) & 1;
}

bool witness_read(const struct witness *witness, int32_t pid, uint64_t address, uint8_t *byte)
{
    const struct line *line = &witness->lines[address / LINE_SIZE % LINES];
    *byte = line->bytes[address % LINE_SIZE];
    return pid == witness->pid && line->number == address / LINE_SIZE &&
           line->epoch == witness->epoch && line->known >> address % LINE_SIZE & 1;
}
