#include "recording/layout.h"

struct address_space *layout_space(const struct layout *layout, int32_t pid)
{
    array_each(process, &layout->processes)
        if (process->pid == pid)
            return process->space;
    return NULL;
}

/* The place of the first region that ends above the address. */
static size_t place_of(const struct address_space *space, uint64_t address)
{
    size_t low = 0;
    for (size_t high = space->regions.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (space->regions.items[middle].end <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

const struct region *layout_region(const struct address_space *space, uint64_t address)
{
    size_t place = space ? place_of(space, address) : 0;
    return space && place < space->regions.count && space->regions.items[place].start <= address
               ? &space->regions.items[place]
               : NULL;
}

struct interval layout_hole(const struct address_space *space, uint64_t address)
{
    size_t place = place_of(space, address);
    return (struct interval){place ? space->regions.items[place - 1].end : 0,
                             place < space->regions.count ? space->regions.items[place].start - 1
                                                          : UINT64_MAX};
}

const struct backing *layout_backing(const struct layout *layout, uint64_t id)
{
    array_each(process, &layout->processes)
        array_each(region, &process->space->regions)
            if (region->backing->id == id)
                return region->backing;
    return NULL;
}

static void release(struct layout *layout, struct backing *backing)
{
    if (--backing->users)
        return;
    if (layout->dropped)
        layout->dropped(layout, backing);
    free(backing);
}

static void protect(struct region *region, uint8_t protection)
{
    struct backing *backing = region->backing;
    region->protection = protection;
    if (protection & PROTECTION_WRITE && !backing->was_writable)
        backing->gaps_before = *backing->gaps;
    backing->was_writable |= (protection & PROTECTION_WRITE) != 0;
}

static void insert(struct address_space *space, size_t place, struct region region)
{
    array_add(&space->regions, region);
    struct region *at = &space->regions.items[place];
    memmove(at + 1, at, (space->regions.count - 1 - place) * sizeof *at);
    *at = region;
    region.backing->users++;
    protect(at, region.protection);
}

/* Makes sure that no region lies across the address. Returns the place of the first behind it. */
static size_t split(struct address_space *space, uint64_t address)
{
    size_t place = place_of(space, address);
    if (place == space->regions.count || space->regions.items[place].start >= address)
        return place;
    struct region rest = space->regions.items[place];
    space->regions.items[place].end = address;
    rest.offset += address - rest.start;
    rest.start = address;
    insert(space, place + 1, rest);
    return place + 1;
}

/* Returns the place at which a region for the range would go. */
static size_t unmap(struct layout *layout, struct address_space *space, uint64_t start,
                    uint64_t end)
{
    size_t first = split(space, start);
    size_t count = split(space, end) - first;
    for (size_t i = 0; i < count; i++)
        release(layout, space->regions.items[first + i].backing);
    space->regions.count -= count;
    if (count)
        memmove(&space->regions.items[first], &space->regions.items[first + count],
                (space->regions.count - first) * sizeof(struct region));
    return first;
}

static struct backing *new_backing(struct layout *layout, struct address_space *space,
                                   struct backing model)
{
    model.id = ++layout->backings_made;
    model.birth = layout->chunk;
    model.gaps = model.is_shared ? &layout->shared_gaps : &space->gaps;
    return alloc_copy(&model, sizeof model);
}

static struct backing *find_shared(const struct layout *layout, const struct event_memory *map)
{
    array_each(process, &layout->processes)
        array_each(region, &process->space->regions)
            if (region->backing->is_shared && region->backing->device == map->device &&
                region->backing->inode == map->inode)
                return region->backing;
    return NULL;
}

/* A heap grows in many small steps, which need not each have a region. */
static bool extend(struct region *region, const struct event_memory *map)
{
    struct backing *backing = region->backing;
    if (region->end != map->start || region->protection != map->protection || map->is_shared ||
        map->origin != ORIGIN_ZEROS || backing->origin != ORIGIN_ZEROS || backing->is_shared ||
        backing->has_lost_origin || backing_epoch(backing) ||
        backing->end != region->offset + region->end - region->start)
        return false;
    region->end += map->size;
    backing->end += map->size;
    return true;
}

static void map_range(struct layout *layout, struct address_space *space,
                      const struct event_memory *map)
{
    size_t place = unmap(layout, space, map->start, map->start + map->size);
    if (place && extend(&space->regions.items[place - 1], map))
        return;
    struct backing *backing = map->is_shared ? find_shared(layout, map) : NULL;
    if (!backing)
        backing = new_backing(layout, space,
                              (struct backing){.device = map->is_shared ? map->device : 0,
                                               .inode = map->is_shared ? map->inode : 0,
                                               .end = map->offset + map->size,
                                               .file = (uint32_t)map->other,
                                               .origin = map->origin,
                                               .is_shared = map->is_shared});
    insert(
        space, place,
        (struct region){map->start, map->start + map->size, map->offset, backing, map->protection});
}

static void renew(struct layout *layout, struct address_space *space, struct region *region,
                  bool forgets)
{
    struct backing *old = region->backing;
    if (old->is_shared && forgets) {
        old->gaps_before = *old->gaps - backing_epoch(old) - 1;
        old->was_writable = true;
    } else if (!old->is_shared) {
        region->backing =
            new_backing(layout, space,
                        (struct backing){.end = region->offset + region->end - region->start,
                                         .file = old->file,
                                         .origin = forgets ? ORIGIN_UNKNOWN : old->origin,
                                         .users = 1});
        protect(region, region->protection);
        release(layout, old);
    }
}

static void move(struct layout *layout, struct address_space *space,
                 const struct event_memory *change)
{
    ARRAY(struct region) moved = {0};
    size_t first = split(space, change->start);
    for (size_t end = split(space, change->start + change->size); first < end; first++) {
        array_add(&moved, space->regions.items[first]);
        space->regions.items[first].backing->users++;
    }
    unmap(layout, space, change->start, change->start + change->size);
    size_t place = unmap(layout, space, change->offset, change->offset + change->size);
    array_each(region, &moved) {
        region->start += change->offset - change->start;
        region->end += change->offset - change->start;
        insert(space, place++, *region);
        region->backing->users--;
    }
    free(moved.items);
}

static void change_range(struct layout *layout, struct address_space *space,
                         const struct event_memory *change)
{
    uint64_t end = change->start + change->size;
    if (change->change == MEMORY_MAP) {
        map_range(layout, space, change);
    } else if (change->change == MEMORY_UNMAP) {
        unmap(layout, space, change->start, end);
    } else if (change->change == MEMORY_MOVE) {
        move(layout, space, change);
    } else {
        size_t first = split(space, change->start);
        for (size_t last = split(space, end); first < last; first++) {
            if (change->change == MEMORY_PROTECT)
                protect(&space->regions.items[first], change->protection);
            else
                renew(layout, space, &space->regions.items[first], change->change == MEMORY_FORGET);
        }
    }
}

static struct address_space *fork_space(struct layout *layout, const struct address_space *parent)
{
    struct address_space *space = alloc_zeroed(sizeof *space);
    space->is_31_bit = parent->is_31_bit;
    buffer_add(&space->auxiliary_vector, parent->auxiliary_vector.data,
               parent->auxiliary_vector.size);
    array_each(region, &parent->regions)
        region->backing->copy = region->backing->is_shared ? region->backing : NULL;
    array_each(region, &parent->regions) {
        struct backing *old = region->backing;
        if (!old->copy) {
            old->copy = new_backing(
                layout, space,
                (struct backing){.parent = old->id,
                                 .parent_epoch = backing_epoch(old),
                                 .end = old->end,
                                 .file = old->file,
                                 .origin = old->origin,
                                 .has_lost_origin = old->has_lost_origin || backing_epoch(old)});
            if (layout->forked)
                layout->forked(layout, old, old->copy);
        }
        insert(space, space->regions.count,
               (struct region){region->start, region->end, region->offset, old->copy,
                               region->protection});
    }
    return space;
}

static void leave(struct layout *layout, size_t place)
{
    struct address_space *space = layout->processes.items[place].space;
    array_remove(&layout->processes, place);
    if (--space->users)
        return;
    array_each(region, &space->regions)
        release(layout, region->backing);
    free(space->regions.items);
    buffer_free(&space->auxiliary_vector);
    free(space);
}

/* With no space, the process is gone. */
static void enter(struct layout *layout, int32_t pid, struct address_space *space)
{
    if (space)
        space->users++;
    for (size_t i = layout->processes.count; i-- > 0;)
        if (layout->processes.items[i].pid == pid)
            leave(layout, i);
    if (space)
        array_add(&layout->processes, (struct layout_process){pid, space});
}

static void change_space(struct layout *layout, int32_t pid, const struct event_memory *change)
{
    struct address_space *space = layout_space(layout, change->other);
    if (change->change == MEMORY_NEW) {
        space = alloc_zeroed(sizeof *space);
        space->is_31_bit = change->is_31_bit;
        buffer_add(&space->auxiliary_vector, change->data.data, change->data.size);
    } else if (change->change == MEMORY_FORK && space) {
        space = fork_space(layout, space);
    }
    enter(layout, pid, space);
}

void layout_follow(struct layout *layout, const struct event *event)
{
    const struct event_memory *change = &event->memory;
    if (event->type == EVENT_EXIT) {
        enter(layout, event->pid, NULL);
        layout->version++;
    }
    if (event->type != EVENT_MEMORY || change->change == MEMORY_STORE ||
        change->change == MEMORY_UPDATE)
        return;
    struct address_space *space = layout_space(layout, event->pid);
    layout->version += change->change != MEMORY_GAP;
    if (change->change <= MEMORY_SHARE) {
        change_space(layout, event->pid, change);
    } else if (space && change->change == MEMORY_GAP) {
        space->gaps++;
        layout->shared_gaps++;
    } else if (space && change->size &&
               (change->start | change->size | change->offset) % S390_PAGE_SIZE == 0) {
        change_range(layout, space, change);
    }
}

void layout_clear(struct layout *layout)
{
    while (layout->processes.count)
        leave(layout, layout->processes.count - 1);
    free(layout->processes.items);
    *layout = (struct layout){
        .version = layout->version + 1, .forked = layout->forked, .dropped = layout->dropped};
}
