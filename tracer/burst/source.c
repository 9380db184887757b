#include "tracer/burst/source.h"

#include <elf.h>
#include <errno.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "arch/s390x/emit.h"
#include "tracer/process/rseq.h"
#include "tracer/ptrace/machine.h"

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

/* The distance from `pc` to the next point, or instruction that has to be stepped; a block's size
 * at most. */
static size_t room_at(const struct cache *cache, uint64_t pc)
{
    uint64_t room = S390_BLOCK_BYTES;
    array_each(point, &cache->points)
        if (*point != pc && *point - pc < room)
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
static bool note_sequence(struct cache *cache, const struct s390_fetched_insn *fetched)
{
    struct address_range section;
    uint64_t address = fetched->address + (uint64_t)fetched->insn.operands[1].value;
    if (fetched->insn.row->opcode != OP_LARL ||
        !rseq_read_section(cache->space, address, &section) ||
        section.start - fetched->next >= S390_PAGE_SIZE)
        return false;
    array_add(&cache->stepped, (struct address_range){fetched->address, section.end});
    return true;
}

/* The first instruction of a block need not be, if the policy has a condition for it. */
static bool must_be_inspected(struct cache *cache, const struct s390_fetched_insn *fetched,
                              uint64_t pc, bool is_first)
{
    struct trace_policy *policy = cache->policy;
    bool is_call = s390_kind(&fetched->insn) == S390_KIND_SUPERVISOR_CALL;
    if (!(is_first && numbers_has(&cache->points, pc)) &&
        !(policy->inspects_events &&
          (is_call || policy->inspects(policy, cache->pid, pc, fetched))))
        return false;
    return !is_first || is_call ||
           !policy->find_condition(policy, cache->pid, pc, fetched, cache->space->is_31_bit,
                                   &cache->condition);
}

/*
 * Only for a single thread: while a store is merely noted, the policy would blame the change on
 * any system call that another thread ends. And not for recorded code, which may find the log full
 * when the store has been noted.
 */
static bool has_store_condition(struct cache *cache, const struct s390_source *source)
{
    const struct s390_block_insn *first = cache->block.insns;
    struct s390_condition *condition = &cache->condition;
    condition->may_note = true;
    condition->tests_store = source->purpose == S390_RUNS_UNLOGGED && source->is_watched &&
                             first->capture.stores && cache->is_alone && !source->is_volatile &&
                             table_get(&cache->refusals, source->address) >= MANY_REFUSALS;
    condition->tests_store =
        condition->tests_store &&
        cache->policy->find_condition(cache->policy, cache->pid, source->address, &first->fetched,
                                      cache->space->is_31_bit, condition);
    return condition->tests_store;
}

bool source_read(struct cache *cache, uint64_t key, const struct s390_regs *regs,
                 struct s390_source *source, uint8_t bytes[S390_BLOCK_BYTES])
{
    struct s390_block *block = &cache->block;
    uint64_t pc = key & ~UINT64_C(1);
    uint64_t room = room_at(cache, pc);
    bool is_shown = cache->policy->shows(cache->policy, cache->pid, pc, &room);
    *source = (struct s390_source){.address = pc,
                                   .amode = cache->space->is_31_bit ? 31 : 64,
                                   .purpose = is_shown ? S390_RECORDS : S390_RUNS_UNLOGGED,
                                   .is_watched = cache->has_filter,
                                   .only_counts = cache->only_counts,
                                   .bytes = bytes};
    cache->condition.count = 0;
    cache->condition.tests_store = false;
    if (is_shown && cache->only_unlogged)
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
    bool is_tested = block->count && has_store_condition(cache, source);
    for (unsigned i = 0, offset = 0; i < block->count; i++) {
        const struct s390_fetched_insn *fetched = &block->insns[i].fetched;
        cache->condition.may_note = !source->is_volatile && !fetched->is_target &&
                                    !(source->is_watched && block->insns[i].capture.stores);
        if (!machine_can_stand_in(&fetched->insn) ||
            ((i || !is_tested) && must_be_inspected(cache, fetched, pc + offset, !i)) ||
            note_sequence(cache, fetched)) {
            source->size = (uint8_t)offset;
            s390_block_make(block, source);
        }
        offset += s390_insn_at_pc(fetched)->length;
    }
    return block->count;
}
