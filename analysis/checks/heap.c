#include "analysis/checks/heap.h"

#include <inttypes.h>

enum allocator {
    NONE,
    MALLOC,
    CALLOC,
    REALLOC,
    MEMALIGN,
    POSIX_MEMALIGN,
    FREE,
    USABLE_SIZE,
    OTHER
};

static const struct {
    const char *name;
    enum allocator kind;
} functions[] = {
    {"malloc", MALLOC},
    {"free", FREE},
    {"calloc", CALLOC},
    {"realloc", REALLOC},
    {"valloc", MALLOC},
    {"memalign", MEMALIGN},
    {"aligned_alloc", MEMALIGN},
    {"posix_memalign", POSIX_MEMALIGN},
    {"malloc_usable_size", USABLE_SIZE},
    {"pvalloc", MALLOC},
    {"malloc_trim", OTHER},
    {"mallopt", OTHER},
};

/* Marks take three times the room of what they mark, and a large block is often hardly used. */
enum { MOST_MARKED = 16 << 20 };

static uint64_t marked_size(uint64_t size)
{
    return size < MOST_MARKED ? size : MOST_MARKED;
}

static uint64_t address_of(struct located at, const char *name)
{
    size_t cursor = 0;
    for (const struct symbol *symbol; (symbol = object_find_symbol(at.object, name, &cursor));)
        if (symbol->is_function && strcmp(symbol->name, name) == 0)
            return symbol->address + at.bias;
    return 0;
}

uint8_t heap_classify(struct walk *walk, struct located at, uint64_t address)
{
    struct checked_space *space = walk->thread->space;
    if (!table_get(&space->seen_modules, at.module->start)) {
        table_set(&space->seen_modules, at.module->start, 1);
        space->has_go |= object_section(at.object, ".go.buildinfo").size != 0;
        bool has_heap = address_of(at, "malloc") && address_of(at, "free");
        for (size_t i = 0; has_heap && i < COUNT(functions); i++)
            table_set(&space->allocators, address_of(at, functions[i].name), functions[i].kind);
    }
    return (uint8_t)table_get(&space->allocators, address);
}

static struct heap_block *block_at(struct checked_space *space, uint64_t address)
{
    uint64_t place = table_get(&space->block_places, address);
    return place ? &space->blocks.items[place - 1] : NULL;
}

/* The block may have been merged with others, and its room given out again. */
static const struct heap_block *freed_block_around(struct checked_space *space, uint64_t address)
{
    const struct heap_block *block = marks_shape(&space->marks, address) == SHAPE_FREED
                                         ? block_at(space, marks_origin(&space->marks, address))
                                         : NULL;
    return block && block->freed && address - block->address < block->size ? block : NULL;
}

static void relate(struct walk *walk, const struct heap_block *block)
{
    walk_relate(walk, "freed", block->freed);
    walk_relate(walk, "allocated", block->allocated);
}

static void release(struct checked_space *space, struct heap_block *block, uint64_t number)
{
    block->freed = number;
    marks_set(&space->marks, block->address, marked_size(block->size),
              (struct mark){0, SHAPE_FREED, block->address});
}

/* The call that has led here, perhaps through a stub or the dynamic loader. */
static const struct checked_call *call_of(const struct checked_thread *thread, uint64_t back)
{
    const struct checked_call *call =
        thread->calls.count ? &thread->calls.items[thread->calls.count - 1] : NULL;
    return call && call->back == back ? call : NULL;
}

static void check_second_free(struct walk *walk, const struct callee *callee, uint64_t address)
{
    const struct checked_thread *thread = walk->thread;
    const struct heap_block *block = freed_block_around(thread->space, address);
    const struct checked_call *call = call_of(thread, thread->allocator.back);
    uint64_t place = call ? call->pc : walk->state.pc;
    /* A thread that ends passes the blocks in its cache to free once more. */
    if (address == thread->unlinked && interval_meets(thread->space->heap_code, place, 1))
        return;
    if (!block || !walk_is_new(walk, CHECK_FREED, place))
        return;
    walk_report(walk, CHECK_FREED, place, "passed",
                "a block of %" PRIu64 " bytes that has been freed is passed to %s", block->size,
                callee->allocator == FREE ? "free" : "realloc");
    struct finding *finding = &walk->report->findings.items[walk->report->findings.count - 1];
    finding->number = finding->insns.items[0].number = thread->allocator.number;
    relate(walk, block);
}

void heap_enter(struct walk *walk, const struct callee *callee)
{
    struct checked_thread *thread = walk->thread;
    struct allocator_call *self = &thread->allocator;
    uint64_t mask = UINT64_MAX >> (64 - walk->site->amode);
    if (self->kind)
        return;
    *self = (struct allocator_call){callee->allocator, walk_result(walk, 14) & mask,
                                    .sp = recorded_stack_pointer(&walk->state)};
    const struct checked_call *call = call_of(thread, self->back);
    self->number = call ? call->number : walk->number;
    for (unsigned i = 0; i < COUNT(self->arguments); i++)
        self->arguments[i] = walk_register(walk, 2 + i) & mask;
    if (callee->start < thread->space->heap_code.first ||
        callee->start > thread->space->heap_code.last) {
        const struct module *module = walk_locate(walk, callee->start).module;
        if (module)
            thread->space->heap_code = (struct interval){module->start, module->end - 1};
    }
    if (self->kind != FREE && self->kind != REALLOC)
        return;
    check_second_free(walk, callee, self->arguments[0]);
    struct heap_block *block = block_at(thread->space, self->arguments[0]);
    if (!block || block->freed)
        return;
    self->old_number = block->allocated;
    if (self->kind == FREE) /* another thread may get the block before this call returns */
        release(thread->space, block, self->number);
}

/* The first `defined` bytes keep what they have. */
static void allocate(struct walk *walk, uint64_t address, uint64_t size, uint64_t defined)
{
    struct checked_space *space = walk->thread->space;
    uint64_t number = walk->thread->allocator.number;
    struct heap_block *block = block_at(space, address);
    if (!address)
        return;
    if (block) {
        *block = (struct heap_block){address, size, number, 0};
    } else {
        array_add(&space->blocks, (struct heap_block){address, size, number, 0});
        table_set(&space->block_places, address, space->blocks.count);
    }
    /* String functions fetch whole words, and so may begin one just behind the end. */
    marks_set(&space->marks, address, size + (-size & 7), (struct mark){MARK_KEPT, SHAPE_NONE, 0});
    if (defined >= size)
        return;
    uint64_t marked = marked_size(size - defined);
    marks_set(&space->marks, address + defined, marked,
              (struct mark){UINT8_MAX, MARK_KEPT, origin_of_block(number)});
    marks_set(&space->marks, address + defined + marked, size - defined - marked,
              (struct mark){0, MARK_KEPT, 0});
}

static void reallocate(struct walk *walk, uint64_t address)
{
    const struct allocator_call *call = &walk->thread->allocator;
    struct heap_block *old = block_at(walk->thread->space, call->arguments[0]);
    uint64_t size = call->arguments[1];
    bool is_known = old && !old->freed && old->allocated == call->old_number;
    uint64_t kept = is_known ? old->size : size;
    if (is_known && address != old->address && (address || !size))
        release(walk->thread->space, old, call->number);
    allocate(walk, address, size, call->arguments[0] ? kept : 0);
}

static void allocate_through_pointer(struct walk *walk)
{
    const struct allocator_call *call = &walk->thread->allocator;
    uint8_t pointer[8];
    size_t size = walk->site->amode == 64 ? 8 : 4;
    if (cursor_read(&walk->cursor, walk->thread->pid, call->arguments[0], pointer, size) == size)
        allocate(walk, s390_load(pointer, size), call->arguments[2], 0);
}

static void finish(struct walk *walk, uint64_t result)
{
    struct checked_space *space = walk->thread->space;
    const uint64_t *arguments = walk->thread->allocator.arguments;
    enum allocator kind = walk->thread->allocator.kind;
    struct heap_block *block = kind == USABLE_SIZE ? block_at(space, arguments[0]) : NULL;
    if (kind == MALLOC || kind == MEMALIGN) {
        allocate(walk, result, arguments[kind == MEMALIGN], 0);
    } else if (kind == CALLOC && result) {
        allocate(walk, result, arguments[0] * arguments[1], UINT64_MAX);
        marks_set(&space->marks, result, arguments[0] * arguments[1], (struct mark){0});
    } else if (kind == REALLOC) {
        reallocate(walk, result);
    } else if (kind == POSIX_MEMALIGN && !(uint32_t)result) {
        allocate_through_pointer(walk);
    } else if (block && !block->freed && result > block->size) {
        marks_set(&space->marks, block->address + block->size, result - block->size,
                  (struct mark){0});
        block->size = result;
    }
}

void heap_follow_branch(struct walk *walk, uint64_t target)
{
    struct checked_thread *thread = walk->thread;
    uint64_t sp = recorded_stack_pointer(&walk->state);
    if (target == thread->allocator.back && sp == thread->allocator.sp)
        finish(walk, walk_register(walk, 2) & UINT64_MAX >> (64 - walk->site->amode));
    else if (sp <= thread->allocator.sp)
        return;
    thread->allocator.kind = NONE;
}

/* As a thread ends, the C library follows the links that it keeps at the start of free blocks. */
static bool is_allocators_link(struct walk *walk, uint64_t offset, uint64_t size)
{
    enum { LINK_BYTES = 32 };
    if (size != 8 || offset >= LINK_BYTES || offset % 8 ||
        !interval_meets(walk->thread->space->heap_code, walk->state.pc, 1))
        return false;
    /* In a static program the library's code is told from the user's by its lack of lines. */
    struct place place =
        modules_locate(cursor_modules(&walk->cursor), walk->thread->pid, walk->state.pc);
    return !place.in_program || !place.file;
}

void heap_check_access(struct walk *walk, uint64_t address, uint64_t size, bool is_store)
{
    const struct heap_block *block = freed_block_around(walk->thread->space, address);
    if (!block)
        return;
    if (is_allocators_link(walk, address - block->address, size)) {
        walk->thread->unlinked = block->address;
        return;
    }
    uint64_t place = walk_own_place(walk);
    if (!walk_is_new(walk, CHECK_FREED, place))
        return;
    walk_report(walk, CHECK_FREED, place, is_store ? "written" : "read",
                "a freed block of %" PRIu64 " bytes is %s, at offset %" PRIu64, block->size,
                is_store ? "written" : "read", address - block->address);
    relate(walk, block);
}
