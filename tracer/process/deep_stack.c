#include "tracer/process/deep_stack.h"

#include "event/crash_notes.h"
#include "symbols/data/frames.h"

enum { LINK = 14, SP = 15, LONGEST_ROUND = 32, MOST_UNWOUND = 4096, WINDOW = 1 << 16 };

struct walk {
    struct frames frames;
    struct numbers waiting; /* the frames since the last rounds, which are not in the log yet */
    uint64_t total;
    uint64_t window_start;
    size_t window_size;
    uint8_t window[WINDOW]; /* a part of the stack */
};

/* The last frames of the walk. */
struct round {
    struct frame *const *frames;
    size_t count;
    uint64_t size; /* on the stack */
};

static bool read_word(struct walk *walk, uint64_t address, size_t size, uint64_t *word)
{
    if (address < walk->window_start || address - walk->window_start + size > walk->window_size) {
        walk->window_start = address - address % S390_PAGE_SIZE;
        walk->window_size =
            context_read(walk->frames.ctx, walk->window_start, walk->window, WINDOW);
    }
    if (address - walk->window_start + size > walk->window_size)
        return false;
    *word = s390_load(walk->window + (address - walk->window_start), size);
    return true;
}

static bool has_come_twice(const struct round *round)
{
    for (size_t i = 0; i < round->count; i++) {
        const struct frame *later = round->frames[i];
        const struct frame *earlier = *(round->frames + i - round->count);
        if (later->at != earlier->at || !later->saved_at[LINK] || !later->cfa ||
            later->regs.gr[SP] - earlier->regs.gr[SP] != round->size ||
            later->saved_at[LINK] - earlier->saved_at[LINK] != round->size)
            return false;
    }
    return true;
}

/* Whether the stack has the same calls again, `distance` further out. */
static bool comes_again(struct walk *walk, const struct round *round, uint64_t distance)
{
    for (size_t i = 0; i < round->count; i++) {
        const struct frame *frame = round->frames[i];
        size_t size = frame_word_size(frame);
        uint64_t word;
        if (!read_word(walk, frame->saved_at[LINK] + distance, size, &word) ||
            s390_wrap(&frame->regs, word) != frame->pc)
            return false;
        if (frame->saved_at[SP] && (!read_word(walk, frame->saved_at[SP] + distance, size, &word) ||
                                    word != frame->regs.gr[SP] + distance))
            return false;
    }
    return true;
}

/* Makes the walk's last frame the one that lies `distance` further out. */
static void move_out(struct walk *walk, const struct round *round, uint64_t distance)
{
    struct frame *last = round->frames[round->count - 1];
    for (size_t i = 0; i < round->count; i++)
        for (unsigned reg = 0; reg < SP; reg++)
            if (round->frames[i]->saved_at[reg])
                last->knows[reg] = read_word(walk, round->frames[i]->saved_at[reg] + distance,
                                             frame_word_size(last), &last->regs.gr[reg]);
    last->regs.gr[SP] += distance;
    last->cfa += distance;
}

static void skip_rounds(struct walk *walk, struct buffer *log)
{
    struct frame *const *end = walk->frames.list.items + walk->frames.list.count;
    struct numbers *waiting = &walk->waiting;
    for (size_t count = 1; count <= LONGEST_ROUND && 2 * count <= waiting->count; count++) {
        struct round round = {end - count, count,
                              end[-1]->regs.gr[SP] - (*(end - count - 1))->regs.gr[SP]};
        uint64_t times = 0;
        if (!has_come_twice(&round))
            continue;
        while (walk->total + times * count < CRASH_MOST_FRAMES &&
               comes_again(walk, &round, (times + 1) * round.size))
            times++;
        if (!times)
            continue;
        move_out(walk, &round, times * round.size);
        crash_note_add_frames(log, waiting->items, waiting->count, 1);
        crash_note_add_frames(log, waiting->items + waiting->count - count, count, times);
        walk->total += times * count;
        waiting->count = 0;
    }
}

void deep_stack_walk(struct deep_stack *stack, struct thread_context *ctx, struct modules *modules)
{
    SCOPED struct walk *walk = alloc_zeroed(sizeof *walk);
    const struct frame *frame;
    bool is_interrupted = false;
    walk->frames = (struct frames){ctx, modules, .skips_dwarf = true};
    for (size_t i = 0; (frame = frames_get(&walk->frames, i)) && i < MOST_UNWOUND; i++) {
        if (is_interrupted)
            array_add(&stack->interrupted, frame->regs);
        is_interrupted = frame->is_trampoline;
        array_add(&walk->waiting, frame->is_trampoline ? frame->pc : frame->at);
        walk->total++;
        skip_rounds(walk, &stack->log);
    }
    crash_note_add_frames(&stack->log, walk->waiting.items, walk->waiting.count, 1);
    if (frame)
        crash_note_add_frames(&stack->log, NULL, 0, 0);
    free(walk->waiting.items);
    frames_free(&walk->frames);
}

void deep_stack_free(struct deep_stack *stack)
{
    buffer_free(&stack->log);
    free(stack->interrupted.items);
}
