#include "analysis/origins/trail.h"

#include "arch/s390x/branch.h"
#include "event/event_flow.h"

void trails_include(struct trails *trails, struct trail trail)
{
    for (size_t i = 0; i < trails->count; i++) {
        struct trail *old = &trails->items[i];
        if (old->holder != trail.holder || trail.at > old->at + old->size ||
            old->at > trail.at + trail.size)
            continue;
        uint64_t end = old->at + old->size;
        end = end > trail.at + trail.size ? end : trail.at + trail.size;
        old->at = old->at < trail.at ? old->at : trail.at;
        old->size = end - old->at;
        return;
    }
    array_add(trails, trail);
}

bool trail_read(struct cursor *cursor, const struct trail *trail, uint8_t *bytes)
{
    if (!cursor_go(cursor, trail->position))
        return false;
    if (trail_is_stored(trail))
        return cursor_read(cursor, trail->pid, trail->at, bytes, trail->size) == trail->size;
    const struct recorded_thread *thread = cursor_thread(cursor, trail->tid);
    unsigned reg = trail->holder;
    if (!thread)
        return false;
    if (reg == S390_HOLDER_CC) {
        *bytes = thread->cc;
        return thread->knows >> KNOWS_CC & 1;
    }
    memcpy(bytes, thread->file + file_offset(reg) + trail->at, trail->size);
    if (reg >= S390_VR && reg < S390_VR + 16 && trail->at + trail->size <= 8)
        reg = reg - S390_VR + S390_FR;
    return reg < S390_FR || thread->knows >> (reg - S390_FR) & 1;
}

bool trail_number(struct cursor *cursor, const struct trail *trail, uint64_t *number)
{
    uint8_t bytes[8] = {0};
    if (trail->size > sizeof bytes || !trail_read(cursor, trail, bytes))
        return false;
    *number = s390_load(bytes, trail->size);
    return true;
}

bool trails_agree(struct cursor *cursor, const struct trail *a, const struct trail *b)
{
    uint8_t values[2][S390_REG_MAX_SIZE];
    return trail_read(cursor, a, values[0]) && trail_read(cursor, b, values[1]) &&
           memcmp(values[0], values[1], a->size) == 0;
}

bool site_writes(const struct site *site, unsigned holder)
{
    for (unsigned i = 0; i < site->reg_count; i++)
        if (site->regs[i].written && trail_holder_of(site->regs[i].reg) == holder)
            return true;
    return holder == S390_HOLDER_CC && site->sets_cc;
}

bool site_decides(const struct site *site)
{
    struct s390_insn insn;
    s390_decode(site->bytes, &insn);
    return insn.row && insn.row->branch && s390_may_go_either_way(&insn);
}

static void forget_flows(struct executed *executed)
{
    array_each(flow, &executed->flows)
        free(*flow);
    executed->flows.count = 0;
}

static void find_flow(struct executed *executed, struct cursor *cursor)
{
    const struct event *event = &executed->room.event;
    uint32_t site = cursor->segment->steps.items[cursor->step].site;
    struct s390_regs before = {0};
    bool knows[S390_REG_COUNT + 1];
    if (executed->chunk != cursor->segment->chunk)
        forget_flows(executed);
    executed->chunk = cursor->segment->chunk;
    while (executed->flows.count <= site)
        array_add(&executed->flows, NULL);
    if ((executed->flow = executed->flows.items[site]))
        return;
    const struct recorded_thread *thread = cursor_thread(cursor, event->tid);
    if (thread)
        recorded_registers(thread, &before, knows);
    s390_set_amode(&before, event->insn.amode);
    event_flow(event, &before, &executed->once);
    executed->flow = &executed->once;
    if (executed->once.scope == S390_HOLDS_ALWAYS)
        executed->flows.items[site] = alloc_copy(&executed->once, sizeof executed->once);
}

const struct event *executed_load(struct executed *executed, struct cursor *cursor)
{
    const struct event *event = cursor_event(cursor, &executed->room);
    executed->position = cursor_position(cursor);
    executed->flow = NULL;
    if (event->type == EVENT_INSN) {
        event_decode(event, &executed->insn);
        find_flow(executed, cursor);
    }
    return event;
}

void executed_free(struct executed *executed)
{
    forget_flows(executed);
    free(executed->flows.items);
}

struct trail executed_trail(const struct executed *executed, struct s390_bytes bytes)
{
    const struct event *event = &executed->room.event;
    struct trail trail = {executed->position, event->pid, event->tid,
                          bytes.holder,       bytes.at,   .size = bytes.size};
    if (s390_holder_is_span(bytes.holder)) {
        trail.holder = TRAIL_STORAGE;
        trail.at += event->spans[bytes.holder - S390_HOLDER_SPAN].address;
    }
    return trail;
}

struct s390_bytes executed_output(const struct executed *executed, unsigned holder, uint64_t at)
{
    const struct event *event = &executed->room.event;
    if (holder != TRAIL_STORAGE)
        return (struct s390_bytes){(uint8_t)holder, at, 1};
    for (unsigned i = 0; i < event->span_count; i++)
        if (event->spans[i].access & S390_W &&
            at - event->spans[i].address < event->spans[i].length)
            return (struct s390_bytes){(uint8_t)(S390_HOLDER_SPAN + i),
                                       at - event->spans[i].address, 1};
    return (struct s390_bytes){0};
}
