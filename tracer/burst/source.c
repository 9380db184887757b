#include "tracer/burst/source.h"

#include <elf.h>
#include <errno.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "arch/s390x/emit.h"
#include "tracer/machine.h"

/* The kernel refuses writes to the file of a program that runs. */
static bool may_be_written(const struct space *space, const struct mapping *mapping)
{
    const struct mapping *program = space_mapping(space, space_auxiliary(space, AT_ENTRY));
    return mapping->inode && !(program && program->inode == mapping->inode) &&
           (access(mapping->path, W_OK) == 0 || errno == ENOENT);
}

static void note_origin(struct cache *cache, const struct mapping *mapping)
{
    array_each(origin, &cache->origins)
        if (origin->range.start == mapping->start && origin->range.end == mapping->end)
            return;
    array_add(&cache->origins, (struct origin){{mapping->start, mapping->end},
                                               mapping->device,
                                               mapping->inode,
                                               mapping->is_stable,
                                               may_be_written(cache->space, mapping)});
}

/* Reads up to `size` bytes of one executable mapping. */
static size_t read_code(struct cache *cache, uint64_t address, uint8_t *bytes, size_t size,
                        bool *is_volatile)
{
    const struct mapping *mapping = space_mapping(cache->space, address);
    struct s390_storage code = space_code(cache->space);
    if (!mapping || !mapping->executable || address % 2 ||
        address - cache->area.address < AREA_SIZE)
        return 0;
    note_origin(cache, mapping);
    *is_volatile |= !mapping->is_stable;
    return code.read(code.context, address, bytes,
                     mapping->end - address < size ? mapping->end - address : size);
}

/* How many bytes from `pc` come before one that the step engine must see. */
static size_t room_at(const struct cache *cache, uint64_t pc)
{
    uint64_t room = S390_BLOCK_BYTES;
    array_each(point, &cache->points)
        if (*point - pc < room)
            room = *point - pc;
    array_each(range, &cache->stepped)
        if (range->end > pc && range->start < pc + room)
            room = range->start > pc ? range->start - pc : 0;
    return room;
}

static bool read_target(struct cache *cache, const struct s390_regs *regs,
                        struct s390_source *source)
{
    enum { EX = 0x44, EXRL = 0xc6 };
    struct s390_insn insn;
    struct s390_regs mode = {0};
    if ((source->bytes[0] != EX && source->bytes[0] != EXRL) ||
        source->size < s390_length(source->bytes[0]))
        return true;
    s390_decode(source->bytes, &insn);
    if (s390_kind(&insn) != S390_KIND_EXECUTE)
        return true;
    if (!regs && source->bytes[0] == EX)
        return false;
    s390_set_amode(&mode, source->amode);
    source->target_address = s390_operand_address(&insn, 1, source->address, regs ? regs : &mode);
    return read_code(cache, source->target_address, source->target, S390_MAX_LENGTH,
                     &source->is_volatile) == S390_MAX_LENGTH;
}

/*
 * The kernel knows a restartable sequence by its addresses, so a copy would never be aborted. One
 * is announced by taking the address of a struct rseq_cs that describes the code just ahead.
 */
static bool note_sequence(struct cache *cache, const struct s390_action *action)
{
    enum { ALIGNMENT = 32, NEAR = 4096 };
    uint64_t fields[3];
    uint64_t address = action->address + (uint64_t)action->insn.operands[1].value;
    if (action->insn.row->opcode != OP_LARL || address % ALIGNMENT ||
        space_read(cache->space, address, fields, sizeof fields) != sizeof fields ||
        fields[0] >> 3 || fields[1] - action->next >= NEAR || !fields[2] || fields[2] >= NEAR)
        return false;
    array_add(&cache->stepped, (struct stretch){action->address, fields[1] + fields[2]});
    return true;
}

static bool is_inspected(const struct cache *cache, const struct s390_action *action, uint64_t pc)
{
    struct director *director = cache->director;
    return director->is_curious && (s390_kind(&action->insn) == S390_KIND_SUPERVISOR_CALL ||
                                    director->inspects(director, cache->pid, pc, action));
}

bool source_read(struct cache *cache, uint64_t key, const struct s390_regs *regs,
                 struct s390_source *source, uint8_t bytes[S390_BLOCK_BYTES])
{
    struct s390_block *block = &cache->block;
    uint64_t pc = key & ~UINT64_C(1);
    uint64_t room = room_at(cache, pc);
    bool is_shown = cache->director->shows(cache->director, cache->pid, pc, &room);
    *source = (struct s390_source){.address = pc,
                                   .amode = cache->space->is_31_bit ? 31 : 64,
                                   .purpose = is_shown ? S390_RECORDS : S390_RUNS_QUIETLY,
                                   .is_watched = cache->has_filter,
                                   .bytes = bytes};
    if (is_shown && cache->only_quiet)
        return false;
    if (is_shown && key != pc) {
        source->purpose = S390_IS_GATE;
        s390_block_make(block, source);
        return true;
    }
    source->size = (uint8_t)read_code(cache, pc, bytes, room, &source->is_volatile);
    if (!source->size || !read_target(cache, regs, source) || (source->is_volatile && !regs))
        return false;
    s390_block_make(block, source);
    source->size = (uint8_t)block->size;
    for (unsigned i = 0, offset = 0; i < block->count; i++) {
        const struct s390_action *action = &block->members[i].action;
        if (!machine_can_copy(&action->insn) || is_inspected(cache, action, pc + offset) ||
            note_sequence(cache, action)) {
            source->size = (uint8_t)offset;
            s390_block_make(block, source);
        }
        offset += s390_fetched(action)->length;
    }
    return block->count;
}

static bool still_holds(const struct space *space, const struct origin *origin)
{
    const struct mapping *mapping = space_mapping(space, origin->range.start);
    return mapping && mapping->end >= origin->range.end && mapping->executable &&
           mapping->inode == origin->inode && mapping->is_stable == origin->is_stable;
}

static void review_points(struct cache *cache, const struct director *director)
{
    struct numbers old = cache->points;
    cache->points = (struct numbers){0};
    cache->points_version = director->points_version;
    array_each(point, &director->points) {
        array_add(&cache->points, point->address);
        if (!numbers_has(&old, point->address))
            cache_withdraw(cache, (struct stretch){point->address, point->address + 1});
    }
    array_each(address, &old)
        if (!numbers_has(&cache->points, *address))
            cache_withdraw(cache, (struct stretch){*address, *address + 1});
    free(old.items);
}

void source_review(struct cache *cache, const struct director *director)
{
    if (cache->points_version != director->points_version)
        review_points(cache, director);
    if (cache->space_version == cache->space->version)
        return;
    cache->space_version = cache->space->version;
    for (size_t i = cache->origins.count; i-- > 0;) {
        if (!still_holds(cache->space, &cache->origins.items[i])) {
            cache_withdraw(cache, cache->origins.items[i].range);
            array_remove(&cache->origins, i);
        }
    }
}

static void withdraw_if_used(struct cache *cache, uint64_t start, uint64_t size)
{
    array_each(origin, &cache->origins) {
        if (origin->range.start < start + size && start < origin->range.end) {
            cache_withdraw(cache, (struct stretch){start, start + size + S390_PAGE_SIZE - 1});
            return;
        }
    }
}

/* A private mapping shows what is written to its file, and /proc/PID/mem ignores protection. */
static bool is_changed_by(const struct origin *origin, const struct descriptor *written)
{
    if (written->kind == FILE_HIDDEN)
        return origin->is_stable && origin->may_be_written;
    return written->kind == FILE_MEMORY ||
           (written->kind == FILE_REGULAR && origin->inode == written->inode && origin->is_stable);
}

bool source_is_changed_by(const struct cache *cache, const struct descriptor *written)
{
    array_each(origin, &cache->origins)
        if (is_changed_by(origin, written))
            return true;
    return false;
}

void source_after_call(struct cache *cache, const struct thread *thread,
                       const struct descriptor *written)
{
    const struct call *call = &thread->call;
    const uint64_t *args = call->event.args;
    array_each(origin, &cache->origins)
        if (written && is_changed_by(origin, written))
            cache_withdraw(cache, origin->range);
    if (call->row->number == SYS_mremap && args[3] & MREMAP_FIXED)
        withdraw_if_used(cache, args[4], args[2]);
    if (call->row->traits & S390_CALL_ON_RANGE && args[0])
        withdraw_if_used(cache, args[0], args[1]);
}
