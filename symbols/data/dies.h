/* Finding things among DWARF's entries. A Dwarf_Die without `addr` stands for none. */
#ifndef T390_SYMBOLS_DATA_DIES_H
#define T390_SYMBOLS_DATA_DIES_H

#include <dwarf.h>
#include <elfutils/libdw.h>

#include "symbols/object.h"

/* No real program nests deeper, and a damaged file may nest for ever. */
enum { DIES_MOST_NESTING = 64 };

struct dies {
    Dwarf_Die *items;
    size_t count, capacity;
};

#define die_each(child, parent)                                                                    \
    for (Dwarf_Die child = die_first(parent); (child).addr; (child) = die_next(child))

Dwarf_Die die_first(Dwarf_Die parent);
Dwarf_Die die_next(Dwarf_Die die);

/* These also look at the entry that this one is an instance or the definition of. */
Dwarf_Die die_link(Dwarf_Die die, unsigned attribute);
uint64_t die_number(Dwarf_Die die, unsigned attribute, uint64_t otherwise);
bool die_has(Dwarf_Die die, unsigned attribute);
const char *die_name(Dwarf_Die die); /* empty if it has none */

static inline int die_tag(Dwarf_Die die)
{
    return die.addr ? dwarf_tag(&die) : 0;
}

static inline bool die_is_data(Dwarf_Die die)
{
    return die_tag(die) == DW_TAG_variable || die_tag(die) == DW_TAG_formal_parameter;
}

static inline bool die_is_record(Dwarf_Die die)
{
    int tag = die_tag(die);
    return tag == DW_TAG_structure_type || tag == DW_TAG_class_type || tag == DW_TAG_union_type;
}

/* Of its unit, as a DW_LANG_ constant; or -1. */
int die_language(Dwarf_Die die);

/* With the namespaces and classes around it. */
void die_put_name(struct buffer *out, Dwarf_Die die);

/* Adds the function at `address`, and then its blocks and inlined functions inwards. */
Dwarf_Die dies_at(struct object *object, uint64_t address, struct dies *scopes);

enum die_class { DIE_VALUE, DIE_TYPE };

/* A definition at the top of a unit, or of its namespaces. `owner` gets an enumerator's type. */
Dwarf_Die dies_find_in(Dwarf_Die scope, const char *name, enum die_class class, Dwarf_Die *owner);
Dwarf_Die dies_find(Dwarf *dwarf, const char *name, enum die_class class, Dwarf_Die *owner);

/* Whether any function has a variable or parameter of this name. */
bool dies_have_local(Dwarf *dwarf, const char *name);

/*
 * Where a function's variables begin to be where DWARF says: behind the prologue of code that is
 * not optimised, and else at the entry.
 */
uint64_t die_body(struct object *object, Dwarf_Die subprogram);
uint64_t die_entry(Dwarf_Die subprogram);

#endif
