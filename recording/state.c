#include "recording/state.h"

#include "base/table.h"

/* Of a deeper stack, only the innermost are kept. */
enum { MOST_CALLS = 256 };

void state_code(struct codec *codec, struct chunk_state *state)
{
    codec_bytes(codec, &state->threads);
    codec_bytes(codec, &state->layout);
    codec_bytes(codec, &state->modules);
}

static size_t code_count(struct codec *codec, size_t count)
{
    return codec_value(codec, count, codec->in.size);
}

static void code_calls(struct codec *codec, struct open_calls *calls, uint64_t before)
{
    size_t count = code_count(codec, calls->count < MOST_CALLS ? calls->count : MOST_CALLS);
    struct open_call last = {0};
    for (size_t i = 0; i < count && !codec->damaged; i++) {
        struct open_call call = codec->out ? calls->items[calls->count - count + i] : last;
        call.pc = codec_difference(codec, call.pc, last.pc);
        call.sp = codec_difference(codec, call.sp, last.sp);
        call.number = codec_difference(codec, call.number, before);
        codec_limited(codec, call.length, S390_MAX_LENGTH);
        if (!codec->out)
            array_add(calls, call);
        last = call;
    }
}

void state_code_threads(struct codec *codec, struct model *model, uint64_t before)
{
    size_t count = code_count(codec, model->threads.count);
    for (size_t i = 0; i < count && !codec->damaged; i++) {
        struct model_thread *thread = codec->out ? model->threads.items[i] : NULL;
        int32_t pid =
            (int32_t)codec_value(codec, thread ? (uint32_t)thread->state.pid : 0, INT32_MAX);
        int32_t tid =
            (int32_t)codec_value(codec, thread ? (uint32_t)thread->state.tid : 0, INT32_MAX);
        thread = thread ?: model_thread(model, pid, tid);
        struct recorded_thread *state = &thread->state;
        codec_limited(codec, state->ordinal, UINT32_MAX);
        codec_number(codec, state->pc);
        codec_number(codec, state->psw_mask);
        codec_limited(codec, state->cc, 3);
        codec_limited(codec, state->amode, 64);
        codec_limited(codec, state->keeps_registers, 1);
        codec_number(codec, state->knows);
        codec_fixed(codec, state->file, FILE_SIZE);
        code_calls(codec, &thread->calls, before);
    }
}

/* A backing is described where it first occurs. `seen` leads from its id to it. */
static struct backing *code_backing(struct codec *codec, struct layout *layout,
                                    struct address_space *space, struct backing *backing,
                                    struct table *seen)
{
    uint64_t id = codec_value(codec, backing ? backing->id : 0, UINT64_MAX);
    struct backing *known = table_get_pointer(seen, id);
    if (known) {
        codec->damaged |= !known->is_shared && known->gaps != &space->gaps;
        return known;
    }
    uint64_t epoch = backing ? backing_epoch(backing) : 0;
    backing = backing ?: alloc_zeroed(sizeof *backing);
    table_set_pointer(seen, id, backing);
    backing->id = id;
    backing->birth =
        layout->chunk -
        (int64_t)codec_value(codec, (uint64_t)(layout->chunk - backing->birth), INT64_MAX);
    codec_number(codec, backing->parent);
    codec_number(codec, backing->parent_epoch);
    codec_number(codec, backing->device);
    codec_number(codec, backing->inode);
    codec_number(codec, backing->end);
    codec_limited(codec, backing->file, INT32_MAX);
    codec_limited(codec, backing->origin, ORIGIN_FILE);
    codec_limited(codec, backing->is_shared, 1);
    codec_limited(codec, backing->has_lost_origin, 1);
    codec_limited(codec, backing->was_writable, 1);
    codec_number(codec, epoch);
    backing->gaps = backing->is_shared ? &layout->shared_gaps : &space->gaps;
    backing->gaps_before = *backing->gaps - epoch;
    return backing;
}

static uint64_t code_pages(struct codec *codec, uint64_t bytes, uint64_t most)
{
    return codec_value(codec, bytes / S390_PAGE_SIZE, most / S390_PAGE_SIZE) * S390_PAGE_SIZE;
}

static void code_space(struct codec *codec, struct layout *layout, struct address_space *space,
                       struct table *seen)
{
    struct bytes vector = buffer_bytes(&space->auxiliary_vector);
    codec_limited(codec, space->is_31_bit, 1);
    codec_bytes(codec, &vector);
    if (!codec->out)
        buffer_add(&space->auxiliary_vector, vector.data, vector.size);
    size_t count = code_count(codec, space->regions.count);
    uint64_t end = 0;
    for (size_t i = 0; i < count && !codec->damaged; i++) {
        struct region region = codec->out ? space->regions.items[i] : (struct region){0};
        uint64_t size = region.end - region.start;
        region.start = end + code_pages(codec, region.start - end, UINT64_MAX - end);
        end = region.end = region.start + code_pages(codec, size, UINT64_MAX - region.start);
        region.offset = code_pages(codec, region.offset, UINT64_MAX);
        codec_limited(codec, region.protection, PROTECTION_ALL);
        region.backing = code_backing(codec, layout, space, region.backing, seen);
        codec->damaged |= region.start == region.end;
        if (!codec->out) {
            region.backing->users++;
            array_add(&space->regions, region);
        }
    }
}

void state_code_layout(struct codec *codec, struct layout *layout)
{
    struct table seen = {0};
    codec_number(codec, layout->backings_made);
    size_t count = code_count(codec, layout->processes.count);
    for (size_t i = 0; i < count && !codec->damaged; i++) {
        if (!codec->out)
            array_add(&layout->processes, (struct layout_process){0});
        struct layout_process *process = &layout->processes.items[i];
        size_t first = 0; /* of the processes that have this space */
        while (layout->processes.items[first].space != process->space)
            first++;
        codec_limited(codec, process->pid, INT32_MAX);
        codec_limited(codec, first, i);
        if (!codec->out) {
            process->space = layout->processes.items[first].space;
            process->space = process->space ?: alloc_zeroed(sizeof *process->space);
            process->space->users++;
        }
        if (first == i)
            code_space(codec, layout, process->space, &seen);
    }
    table_free(&seen);
    if (codec->damaged)
        layout_clear(layout);
}

bool state_take_module(struct bytes *modules, struct wire_event *map)
{
    return wire_take_frame(modules, map) && map->event.type == EVENT_MAP && map->event.map.loaded &&
           !map->event.map.image.size;
}
