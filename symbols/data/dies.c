#include "symbols/data/dies.h"

#include "symbols/demangle.h"
#include "symbols/object_private.h"

static const Dwarf_Die none;

Dwarf_Die die_first(Dwarf_Die parent)
{
    Dwarf_Die child;
    return parent.addr && dwarf_child(&parent, &child) == 0 ? child : none;
}

Dwarf_Die die_next(Dwarf_Die die)
{
    return dwarf_siblingof(&die, &die) == 0 ? die : none;
}

Dwarf_Die die_link(Dwarf_Die die, unsigned attribute)
{
    Dwarf_Attribute found;
    Dwarf_Die target;
    return die.addr && dwarf_formref_die(dwarf_attr_integrate(&die, attribute, &found), &target)
               ? target
               : none;
}

uint64_t die_number(Dwarf_Die die, unsigned attribute, uint64_t otherwise)
{
    Dwarf_Attribute found;
    Dwarf_Word number;
    return die.addr && dwarf_formudata(dwarf_attr_integrate(&die, attribute, &found), &number) == 0
               ? number
               : otherwise;
}

bool die_has(Dwarf_Die die, unsigned attribute)
{
    return die.addr && dwarf_hasattr_integrate(&die, attribute);
}

const char *die_name(Dwarf_Die die)
{
    const char *name = die.addr ? dwarf_diename(&die) : NULL;
    return name ? name : "";
}

static Dwarf_Die declaration_of(Dwarf_Die die)
{
    Dwarf_Die origin = die_link(die, DW_AT_abstract_origin);
    Dwarf_Die specification = die_link(die, DW_AT_specification);
    return specification.addr ? specification : (origin.addr ? origin : die);
}

static bool is_namespace(Dwarf_Die die)
{
    return die_tag(die) == DW_TAG_namespace || die_is_record(die);
}

int die_language(Dwarf_Die die)
{
    Dwarf_Die unit;
    return die.addr && dwarf_diecu(&die, &unit, NULL, NULL) ? dwarf_srclang(&unit) : -1;
}

static void put_path(struct buffer *out, Dwarf_Die die)
{
    Dwarf_Die declaration = declaration_of(die);
    Dwarf_Die scope;
    /* Entries lie in the order of a walk, so the last child before one is its ancestor. */
    if (!dwarf_diecu(&declaration, &scope, NULL, NULL))
        scope = none;
    while (scope.addr) {
        Dwarf_Die ancestor = none;
        die_each(child, scope) {
            if (child.addr > declaration.addr)
                break;
            ancestor = child;
        }
        scope = ancestor.addr == declaration.addr ? none : ancestor;
        if (is_namespace(scope) && *die_name(scope))
            buffer_printf(out, "%s::", die_name(scope));
    }
    buffer_puts(out, die_name(die));
}

/* rustc puts a method in a namespace such as {impl#0}. Only its symbol tells of which type. */
void die_put_name(struct buffer *out, Dwarf_Die die)
{
    Dwarf_Attribute attribute;
    size_t start = out->size;
    put_path(out, die);
    if (!strstr(buffer_string(out) + start, "{impl#"))
        return;
    const char *symbol =
        dwarf_formstring(dwarf_attr_integrate(&die, DW_AT_linkage_name, &attribute));
    SCOPED char *name = symbol ? demangle_name(symbol, false) : NULL;
    if (name) {
        out->size = start;
        buffer_puts(out, name);
    }
}

static bool is_code(Dwarf_Die die)
{
    int tag = die_tag(die);
    return tag == DW_TAG_subprogram || tag == DW_TAG_inlined_subroutine ||
           tag == DW_TAG_lexical_block;
}

static Dwarf_Die child_at(Dwarf_Die parent, uint64_t address)
{
    die_each(child, parent)
        if (is_code(child) && dwarf_haspc(&child, address) > 0)
            return child;
    return none;
}

/* A function may be declared inside a namespace, a class or another function. */
static Dwarf_Die subprogram_at(Dwarf_Die parent, uint64_t address, unsigned depth)
{
    Dwarf_Die found = child_at(parent, address);
    die_each(child, parent) {
        if (found.addr || depth == DIES_MOST_NESTING)
            break;
        if (is_namespace(child) || is_code(child))
            found = subprogram_at(child, address, depth + 1);
    }
    return found;
}

Dwarf_Die dies_at(struct object *object, uint64_t address, struct dies *scopes)
{
    const struct unit *unit = lines_unit_at(object, address);
    if (!unit || !unit->die.addr)
        return none;
    for (Dwarf_Die scope = subprogram_at(unit->die, address, 0); scope.addr;
         scope = child_at(scope, address))
        array_add(scopes, scope);
    return unit->die;
}

static bool is_definition(Dwarf_Die die, enum die_class class)
{
    int tag = die_tag(die);
    if (class == DIE_TYPE)
        return !dwarf_hasattr(&die, DW_AT_declaration) &&
               (die_is_record(die) || tag == DW_TAG_typedef || tag == DW_TAG_base_type ||
                tag == DW_TAG_enumeration_type);
    return die_has(die, DW_AT_const_value) || (!dwarf_hasattr(&die, DW_AT_declaration) &&
                                               (die_is_data(die) || tag == DW_TAG_subprogram));
}

/* "b::c" does for a::b::c. */
static bool is_called(Dwarf_Die die, const char *wanted)
{
    const char *name = die_name(die);
    size_t length = strlen(name);
    size_t whole = strlen(wanted);
    if (!length || length > whole || strcmp(wanted + whole - length, name) != 0)
        return false;
    if (length == whole || wanted[whole - length - 1] != ':')
        return length == whole;
    struct buffer full = {0};
    buffer_puts(&full, "::");
    die_put_name(&full, die);
    bool is_same = full.size >= whole + 2 && full.data[full.size - whole - 1] == ':' &&
                   memcmp(full.data + full.size - whole, wanted, whole) == 0;
    buffer_free(&full);
    if (is_same || die_language(die) != DW_LANG_Rust)
        return is_same;
    Dwarf_Attribute attribute;
    const char *symbol =
        dwarf_formstring(dwarf_attr_integrate(&die, DW_AT_linkage_name, &attribute));
    return symbol && demangle_matches(symbol, wanted);
}

static Dwarf_Die find(Dwarf_Die scope, const char *name, enum die_class class, Dwarf_Die *owner,
                      unsigned depth)
{
    *owner = scope;
    die_each(child, scope)
        if (is_called(child, name) && is_definition(child, class))
            return child;
    die_each(child, scope) {
        bool is_open = die_tag(child) == DW_TAG_namespace ||
                       die_tag(child) == DW_TAG_enumeration_type ||
                       (die_is_record(child) && strchr(name, ':'));
        Dwarf_Die found = is_open && depth < DIES_MOST_NESTING
                              ? find(child, name, class, owner, depth + 1)
                              : none;
        if (found.addr)
            return found;
    }
    return none;
}

Dwarf_Die dies_find_in(Dwarf_Die scope, const char *name, enum die_class class, Dwarf_Die *owner)
{
    return find(scope, name, class, owner, 0);
}

Dwarf_Die dies_find(Dwarf *dwarf, const char *name, enum die_class class, Dwarf_Die *owner)
{
    Dwarf_Die found = none;
    Dwarf_Die top;
    for (Dwarf_CU *unit = NULL;
         dwarf && !found.addr && dwarf_get_units(dwarf, unit, &unit, NULL, NULL, &top, NULL) == 0;)
        found = dies_find_in(top, name, class, owner);
    return found;
}

static bool has_local(Dwarf_Die scope, const char *name, unsigned depth)
{
    die_each(child, scope) {
        if (is_code(scope) && die_is_data(child) && strcmp(die_name(child), name) == 0)
            return true;
        if ((is_code(child) || die_tag(child) == DW_TAG_namespace) && depth < DIES_MOST_NESTING &&
            has_local(child, name, depth + 1))
            return true;
    }
    return false;
}

bool dies_have_local(Dwarf *dwarf, const char *name)
{
    Dwarf_Die top;
    for (Dwarf_CU *unit = NULL;
         dwarf && dwarf_get_units(dwarf, unit, &unit, NULL, NULL, &top, NULL) == 0;)
        if (has_local(top, name, 0))
            return true;
    return false;
}

/* gcc records its options. clang describes calls only when it optimises. */
static bool is_optimised(Dwarf_Die subprogram)
{
    Dwarf_Die unit;
    Dwarf_Attribute attribute;
    const char *producer = dwarf_formstring(
        dwarf_attr(dwarf_diecu(&subprogram, &unit, NULL, NULL), DW_AT_producer, &attribute));
    if (producer && strstr(producer, "clang"))
        return die_has(subprogram, DW_AT_call_all_calls) ||
               die_has(subprogram, DW_AT_GNU_all_call_sites);
    if (!producer || strncmp(producer, "GNU C", 5) != 0 || !strstr(producer, " -"))
        return true;
    bool optimises = false;
    for (const char *option = producer; (option = strstr(option, " -O")); option++)
        optimises = option[3] != '0';
    return optimises;
}

uint64_t die_entry(Dwarf_Die subprogram)
{
    Dwarf_Addr base;
    Dwarf_Addr start;
    Dwarf_Addr end;
    return subprogram.addr && dwarf_ranges(&subprogram, 0, &base, &start, &end) > 0 ? start : 0;
}

uint64_t die_body(struct object *object, Dwarf_Die subprogram)
{
    uint64_t entry = die_entry(subprogram);
    uint64_t next =
        entry && !is_optimised(subprogram) ? object_next_statement(object, entry + 1) : 0;
    return next && dwarf_haspc(&subprogram, next) > 0 ? next : entry;
}
