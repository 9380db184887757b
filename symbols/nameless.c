/* Where functions lie that have no symbols, as in a stripped program: .eh_frame still knows. */
#include "arch/s390x/regs.h"
#include "symbols/object_private.h"

/* Compilers give the start as four bytes relative to themselves, and then four for the size. */
void nameless_each(const struct object *object,
                   void (*visit)(void *context, uint64_t address, uint64_t size), void *context)
{
    enum { PARENT = 4, START = 8, SIZE = 12, LEAST = 16 };
    GElf_Shdr header;
    struct bytes all = object_section(object, ".eh_frame");
    if (!elf_file_section(object->elf, ".eh_frame", &header))
        return;
    for (uint64_t at = 0; at + LEAST <= all.size; at += 4 + (uint64_t)s390_load4(all.data + at)) {
        const uint8_t *entry = all.data + at;
        uint64_t address =
            header.sh_addr + at + START + (uint64_t)(int32_t)s390_load4(entry + START);
        uint64_t size = s390_load4(entry + SIZE);
        if (s390_load4(entry + PARENT) && size && object_is_code(object, address) &&
            object_is_code(object, address + size - 1))
            visit(context, address, size);
    }
}

static void add_bounds(void *context, uint64_t address, uint64_t size)
{
    array_add((struct numbers *)context, address);
    array_add((struct numbers *)context, address + size);
}

static int by_value(const void *left, const void *right)
{
    uint64_t a = *(const uint64_t *)left;
    uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

void nameless_shorten_labels(struct object *object)
{
    struct numbers bounds = {0};
    bool has_bounds = false;
    array_each(symbol, &object->symbols) {
        if (!symbol->is_code || symbol->is_function)
            continue;
        if (!has_bounds)
            nameless_each(object, add_bounds, &bounds);
        if (!has_bounds && bounds.count)
            qsort(bounds.items, bounds.count, sizeof *bounds.items, by_value);
        has_bounds = true;
        size_t low = 0;
        for (size_t high = bounds.count; low < high;) {
            size_t middle = low + (high - low) / 2;
            if (bounds.items[middle] <= symbol->address)
                low = middle + 1;
            else
                high = middle;
        }
        if (low < bounds.count && bounds.items[low] - symbol->address < symbol->size)
            symbol->size = bounds.items[low] - symbol->address;
    }
    free(bounds.items);
}
