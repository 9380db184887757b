#include "tracer/process/slots.h"

#include <elf.h>

enum { MAX_SLOTS = 256 };

struct slots {
    uint64_t address;
    size_t count;
    struct slot {
        uint8_t bytes[PATCH_SIZE];
        unsigned users;
    } slots[MAX_SLOTS];
};

/* The section headers come last. */
size_t slots_image_size(struct space *space, const struct mapping *vdso)
{
    union {
        Elf32_Ehdr narrow;
        Elf64_Ehdr wide;
    } header;
    size_t size = vdso->end - vdso->start;
    if (space_read(space, vdso->start, &header, sizeof header) != sizeof header)
        return size;
    size_t end = header.wide.e_ident[EI_CLASS] == ELFCLASS64
                     ? header.wide.e_shoff + header.wide.e_shnum * sizeof(Elf64_Shdr)
                     : header.narrow.e_shoff + header.narrow.e_shnum * sizeof(Elf32_Shdr);
    return end > sizeof header && end < size ? end : size;
}

static struct slots *find_room(struct space *space)
{
    struct slots *slots = alloc_zeroed(sizeof *slots);
    array_each(mapping, &space->mappings) {
        if (!mapping_is_vdso(mapping))
            continue;
        /* Before Linux 5.12 a further page follows, with the clock. Writing would freeze that. */
        uint64_t image_end = mapping->start + slots_image_size(space, mapping);
        uint64_t page_end = (image_end + S390_PAGE_SIZE - 1) & ~(uint64_t)(S390_PAGE_SIZE - 1);
        size_t room = (page_end - image_end) / PATCH_SIZE;
        slots->count = room < MAX_SLOTS ? room : MAX_SLOTS;
        slots->address = page_end - slots->count * PATCH_SIZE;
    }
    return slots;
}

static uint64_t take_in_vdso(struct space *space, const struct s390_regs *regs,
                             const uint8_t *bytes)
{
    if (!space->slots)
        space->slots = find_room(space);
    struct slots *slots = space->slots;
    size_t size = slots->count * PATCH_SIZE;
    if (!size || s390_wrap(regs, slots->address + size) != slots->address + size ||
        !space_is_executable(space, slots->address, size))
        return 0;

    size_t first = (s390_load(bytes, 8) * UINT64_C(0x9e3779b97f4a7c15) >> 40) % slots->count;
    for (size_t i = 0; i < slots->count; i++) {
        size_t number = (first + i) % slots->count;
        struct slot *slot = &slots->slots[number];
        uint64_t address = slots->address + number * PATCH_SIZE;
        if (memcmp(slot->bytes, bytes, PATCH_SIZE) != 0) {
            if (slot->users)
                continue;
            if (!space_write(space, address, bytes, PATCH_SIZE))
                return 0;
            memcpy(slot->bytes, bytes, PATCH_SIZE);
        }
        slot->users++;
        return address;
    }
    return 0;
}

static bool is_used_by(const struct s390_effects *effects, uint64_t address)
{
    for (unsigned i = 0; effects && i < effects->span_count; i++)
        if (address - effects->spans[i].address < effects->spans[i].length ||
            effects->spans[i].address - address < PATCH_SIZE)
            return true;
    return false;
}

/* Best is an ELF header, which nothing executes; else the page of `anchor`. */
static uint64_t borrow_in(struct space *space, uint64_t anchor, const uint8_t *bytes,
                          const struct s390_effects *avoid)
{
    enum { TRIES = 8 };
    const struct mapping *mapping = space_mapping(space, anchor);
    if (!mapping || !mapping->executable || mapping->shared)
        return 0;
    bool has_header = mapping->inode && !mapping->offset;
    for (uint64_t i = 0; i < TRIES; i++) {
        uint64_t address = anchor - anchor % S390_PAGE_SIZE + i * (S390_PAGE_SIZE / TRIES);
        if (!i && has_header)
            address = mapping->start;
        if (!is_used_by(avoid, address) && space_patch(space, address, bytes, PATCH_SIZE, false))
            return address;
    }
    return 0;
}

/* From the code that the thread is in or, if that is shared, from any other within its reach. */
static uint64_t borrow(struct space *space, const struct s390_regs *regs, const uint8_t *bytes,
                       const struct s390_effects *avoid)
{
    uint64_t address = borrow_in(space, regs->pc, bytes, avoid);
    array_each(mapping, &space->mappings)
        if (!address && s390_wrap(regs, mapping->start) == mapping->start)
            address = borrow_in(space, mapping->start, bytes, avoid);
    return address;
}

uint64_t slots_take(struct space *space, const struct s390_regs *regs, struct bytes code,
                    const struct s390_effects *avoid)
{
    uint8_t bytes[PATCH_SIZE] = {0};
    if (code.size)
        memcpy(bytes, code.data, code.size);
    s390_store(bytes + code.size, S390_BREAKPOINT_LENGTH, S390_BREAKPOINT);
    uint64_t address = take_in_vdso(space, regs, bytes);
    return address ? address : borrow(space, regs, bytes, avoid);
}

void slots_return(struct space *space, uint64_t address)
{
    struct patch *borrowed = space_find_patch(space, address);
    if (borrowed)
        space_unpatch(space, borrowed);
    else
        space->slots->slots[(address - space->slots->address) / PATCH_SIZE].users--;
}

/* The program may have unmapped the vDSO. */
static bool has_slots(const struct space *space)
{
    const struct mapping *mapping =
        space->slots ? space_mapping(space, space->slots->address) : NULL;
    return mapping && mapping_is_vdso(mapping);
}

void slots_inherit(struct space *copy, const struct space *parent)
{
    if (has_slots(parent))
        copy->slots = alloc_copy(parent->slots, sizeof *parent->slots);
}

void slots_wipe(struct space *space)
{
    static const uint8_t zeros[MAX_SLOTS * PATCH_SIZE];
    /* A new copy has not read its mappings yet, and they are its parent's. */
    if (space->version ? has_slots(space) : space->slots != NULL)
        space_must_write(space, space->slots->address, zeros, space->slots->count * PATCH_SIZE);
    free(space->slots);
    space->slots = NULL;
}
