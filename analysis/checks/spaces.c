#include "analysis/checks/spaces.h"

static void forget_heap(struct checked_space *space)
{
    marks_free(&space->marks);
    table_free(&space->block_places);
    space->block_places = (struct table){0};
    space->blocks.count = 0;
}

static void forget_code(struct checked_space *space)
{
    struct table *tables[] = {&space->callees, &space->allocators, &space->seen_modules,
                              &space->declarations};
    for (size_t i = 0; i < COUNT(tables); i++) {
        table_free(tables[i]);
        *tables[i] = (struct table){0};
    }
}

static void give_back(struct checked_space *space)
{
    if (--space->users)
        return;
    forget_heap(space);
    forget_code(space);
    table_free(&space->chosen);
    free(space->blocks.items);
    free(space);
}

static struct checked_space *new_space(struct spaces *spaces)
{
    struct checked_space *space = alloc_zeroed(sizeof *space);
    space->version = ++spaces->versions;
    return space;
}

static void copy_table(struct table *to, const struct table *from)
{
    for (size_t i = 0; i < from->capacity; i++)
        if (from->entries[i].value)
            table_set(to, from->entries[i].key, from->entries[i].value);
}

static struct checked_space *copy_space(struct spaces *spaces, const struct checked_space *parent)
{
    struct checked_space *space = new_space(spaces);
    marks_copy(&space->marks, &parent->marks);
    array_each(block, &parent->blocks)
        array_add(&space->blocks, *block);
    copy_table(&space->block_places, &parent->block_places);
    copy_table(&space->chosen, &parent->chosen);
    space->heap_code = parent->heap_code;
    space->has_go = parent->has_go;
    return space;
}

/* With no `tid`, all of the process. What was known of them is lost, should they go on. */
static void drop_threads(struct spaces *spaces, int32_t pid, int32_t tid)
{
    for (size_t i = spaces->threads.count; i-- > 0;) {
        struct checked_thread *thread = spaces->threads.items[i];
        if (thread->pid != pid || (tid && thread->tid != tid))
            continue;
        free(thread->calls.items);
        free(thread);
        array_remove(&spaces->threads, i);
    }
}

/* With no space, the process is gone. */
static void set_space(struct spaces *spaces, int32_t pid, struct checked_space *space)
{
    drop_threads(spaces, pid, 0);
    if (space)
        space->users++;
    for (size_t i = spaces->processes.count; i-- > 0;) {
        if (spaces->processes.items[i].pid == pid) {
            give_back(spaces->processes.items[i].space);
            array_remove(&spaces->processes, i);
        }
    }
    if (space)
        array_add(&spaces->processes, (struct checked_process){pid, space});
}

static struct checked_space *space_of(struct spaces *spaces, int32_t pid)
{
    array_each(process, &spaces->processes)
        if (process->pid == pid)
            return process->space;
    struct checked_space *space = new_space(spaces);
    set_space(spaces, pid, space);
    return space;
}

struct checked_thread *spaces_thread(struct spaces *spaces, int32_t pid, int32_t tid)
{
    array_each(thread, &spaces->threads)
        if ((*thread)->tid == tid && (*thread)->pid == pid)
            return *thread;
    struct checked_space *space = space_of(spaces, pid);
    struct checked_thread *thread = alloc_zeroed(sizeof *thread);
    *thread = (struct checked_thread){pid, tid, .space = space};
    array_add(&spaces->threads, thread);
    return thread;
}

static void follow_store(struct marks *marks, const struct event_memory *store)
{
    marks_set(marks, store->start, store->size, (struct mark){0});
    if (store->writer != WRITER_CALL || (store->size != 2 && store->size != 4 && store->size != 8))
        return;
    marks_set(marks, store->start, store->size, (struct mark){0, SHAPE_CONTINUES, 0});
    marks_set(marks, store->start, 1, (struct mark){0, (int)store->size, 0});
}

static void follow_memory(struct spaces *spaces, int32_t pid, const struct event_memory *change)
{
    struct checked_space *space = space_of(spaces, pid);
    if (change->change == MEMORY_NEW) {
        set_space(spaces, pid, new_space(spaces));
    } else if (change->change == MEMORY_FORK) {
        set_space(spaces, pid, copy_space(spaces, space_of(spaces, change->other)));
    } else if (change->change == MEMORY_SHARE) {
        set_space(spaces, pid, space_of(spaces, change->other));
    } else if (change->change == MEMORY_GAP) {
        forget_heap(space);
    } else if (change->change == MEMORY_STORE) {
        follow_store(&space->marks, change);
    } else if (change->change != MEMORY_PROTECT) {
        marks_set(&space->marks, change->start, change->size, (struct mark){0});
        if (change->change == MEMORY_MOVE)
            marks_set(&space->marks, change->offset, change->size, (struct mark){0});
    }
}

void spaces_follow(struct spaces *spaces, const struct event *note)
{
    if (note->type == EVENT_MEMORY) {
        follow_memory(spaces, note->pid, &note->memory);
    } else if (note->type == EVENT_EXIT) {
        set_space(spaces, note->pid, NULL);
    } else if (note->type == EVENT_THREAD || event_ends_gap(note)) {
        drop_threads(spaces, note->pid, note->tid);
    } else if (note->type == EVENT_MAP && !note->map.loaded) {
        struct checked_space *space = space_of(spaces, note->pid);
        forget_code(space);
        space->version = ++spaces->versions;
    }
}

void spaces_free(struct spaces *spaces)
{
    while (spaces->processes.count)
        set_space(spaces, spaces->processes.items[0].pid, NULL);
    free(spaces->threads.items);
    free(spaces->processes.items);
}
