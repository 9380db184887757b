/* What a name means in a frame. */
#include "symbols/data/locate.h"

static bool find_member(struct eval_context *eval, const char *name, struct value *value,
                        unsigned depth)
{
    Dwarf_Die record = type_die(value->type);
    die_each(member, record) {
        if (die_tag(member) == DW_TAG_member && !die_has(member, DW_AT_declaration) &&
            strcmp(die_name(member), name) == 0) {
            value_member(eval, value, member, value);
            return true;
        }
    }
    die_each(member, record) {
        struct value inner;
        if ((die_tag(member) != DW_TAG_inheritance && die_tag(member) != DW_TAG_member) ||
            *die_name(member) || depth == DIES_MOST_NESTING)
            continue;
        value_member(eval, value, member, &inner);
        if (find_member(eval, name, &inner, depth + 1)) {
            *value = inner;
            return true;
        }
    }
    return false;
}

/* The variant without a number is for all values that no other has. */
static Dwarf_Die variant_for(Dwarf_Die part, uint64_t number, uint64_t size)
{
    uint64_t mask = size < 8 ? (UINT64_C(1) << 8 * size) - 1 : UINT64_MAX;
    Dwarf_Die found = {0};
    die_each(variant, part) {
        if (die_tag(variant) != DW_TAG_variant)
            continue;
        if (!die_has(variant, DW_AT_discr_value))
            found = variant;
        else if (!((die_number(variant, DW_AT_discr_value, ~number) ^ number) & mask))
            return variant;
    }
    return found;
}

enum unavailable lookup_variant(struct eval_context *eval, struct value *value)
{
    die_each(part, type_die(value->type)) {
        if (die_tag(part) != DW_TAG_variant_part)
            continue;
        struct value tag;
        uint64_t number = 0;
        uint64_t size = 8;
        if (die_has(part, DW_AT_discr)) {
            value_member(eval, value, die_link(part, DW_AT_discr), &tag);
            enum unavailable missing = value_integer(eval, &tag, &number);
            if (missing || !type_size(eval, tag.type, &size) || size > 8)
                return missing ?: UNAVAILABLE_UNSUPPORTED;
        }
        Dwarf_Die member = die_first(variant_for(part, number, size));
        if (die_tag(member) != DW_TAG_member)
            return UNAVAILABLE_INVALID;
        value_member(eval, value, member, value);
        break;
    }
    return AVAILABLE;
}

bool lookup_member(struct eval_context *eval, const char *name, struct value *value)
{
    return find_member(eval, name, value, 0) ||
           (!lookup_variant(eval, value) && find_member(eval, name, value, 0)) ||
           (value_make_dynamic(eval, value) && find_member(eval, name, value, 0));
}

/* Or else `abstract` itself. */
static Dwarf_Die instance_of(Dwarf_Die scope, Dwarf_Die abstract)
{
    die_each(child, scope)
        if (die_link(child, DW_AT_abstract_origin).addr == abstract.addr)
            return child;
    return abstract;
}

static bool is_listed(Dwarf_Die die, int tag)
{
    const char *name = die_name(die);
    return die_tag(die) == tag && *name && !dwarf_hasattr(&die, DW_AT_declaration) &&
           (!die_has(die, DW_AT_artificial) || strcmp(name, "this") == 0);
}

/* An instance of a function has its variables in any order, and not the static or unused ones. */
static void add_own(Dwarf_Die scope, int tag, struct dies *variables)
{
    Dwarf_Die origin = die_link(scope, DW_AT_abstract_origin);
    die_each(child, origin)
        if (is_listed(child, tag))
            array_add(variables, instance_of(scope, child));
    die_each(child, scope)
        if (is_listed(child, tag) && !(origin.addr && dwarf_hasattr(&child, DW_AT_abstract_origin)))
            array_add(variables, child);
}

void lookup_all(const struct frame *frame, enum variable_set set, struct dies *variables)
{
    if (set != VARIABLES_LOCAL)
        add_own(set == VARIABLES_GLOBAL ? frame->unit : frame->function,
                set == VARIABLES_GLOBAL ? DW_TAG_variable : DW_TAG_formal_parameter, variables);
    for (size_t i = frame->scopes.count; set == VARIABLES_LOCAL && i-- > 0;)
        add_own(frame->scopes.items[i], DW_TAG_variable, variables);
}

Dwarf_Die lookup_local(const struct frame *frame, const char *name)
{
    struct dies all = {0};
    size_t i = 0;
    lookup_all(frame, VARIABLES_LOCAL, &all);
    lookup_all(frame, VARIABLES_ARGUMENTS, &all);
    while (i < all.count && strcmp(die_name(all.items[i]), name) != 0)
        i++;
    Dwarf_Die variable = i < all.count ? all.items[i] : (Dwarf_Die){0};
    free(all.items);
    return variable;
}

static bool find_local(struct eval_context *eval, const char *name, struct value *value)
{
    Dwarf_Die variable = lookup_local(eval->frame, name);
    if (variable.addr)
        locate_variable(eval, variable, NULL, value);
    return variable.addr;
}

/* What a local pointer points to. */
static bool find_target(struct eval_context *eval, const char *name, struct value *value)
{
    uint64_t address;
    if (!find_local(eval, name, value))
        return false;
    enum unavailable missing = value_integer(eval, value, &address);
    if (missing)
        value_unavailable(value, type_target(value->type), missing);
    else
        value_stored(value, type_target(value->type), address);
    return true;
}

static bool find_in_this(struct eval_context *eval, const char *name, struct value *value)
{
    return find_target(eval, "this", value) && find_member(eval, name, value, 0);
}

/* The frame's own first, then the program, then the rest. */
static void list_modules(struct eval_context *eval, struct module_list *list)
{
    struct modules *modules = eval->frames->modules;
    int32_t pid = eval->frames->ctx->pid;
    const struct module *own = modules_find(modules, pid, eval->frame->at);
    if (own)
        array_add(list, *own);
    modules_list(modules, pid, list);
}

struct finding {
    Dwarf_Die die, owner;
    const struct module *module;
};

/* A separate debug file is slow to read, so it is searched only if it is known to have the name. */
static struct finding find_global(struct eval_context *eval, const char *name, enum die_class class)
{
    struct module_list list = {0};
    struct finding found = {0};
    for (size_t i = eval->frame->scopes.count; !found.die.addr && i-- > 0;)
        found.die = dies_find_in(eval->frame->scopes.items[i], name, class, &found.owner);
    if (!found.die.addr)
        found.die = dies_find_in(eval->frame->unit, name, class, &found.owner);
    list_modules(eval, &list);
    for (size_t i = 0; i < list.count && !found.module; i++) {
        const struct module *module = &list.items[i];
        struct object *object = modules_object(eval->frames->modules, module);
        if (!found.die.addr && object &&
            (module->role == MODULE_PROGRAM || object_has_own_dwarf(object) ||
             (class == DIE_VALUE && object_exports(object, name))))
            found.die = dies_find(object_dwarf(object), name, class, &found.owner);
        found.module = found.die.addr
                           ? modules_starting_at(eval->frames->modules, module->pid, module->start)
                           : NULL;
    }
    free(list.items);
    return found;
}

Dwarf_Die lookup_type(struct eval_context *eval, const char *name)
{
    return find_global(eval, name, DIE_TYPE).die;
}

/* Without DWARF, data is so many bytes. */
static bool find_symbol(struct eval_context *eval, const char *name, bool in_program,
                        struct value *value)
{
    struct module_list list = {0};
    const struct symbol *symbol = NULL;
    modules_list(eval->frames->modules, eval->frames->ctx->pid, &list);
    for (size_t i = 0; i < list.count && !symbol && !(in_program && i); i++) {
        struct object *object = modules_object(eval->frames->modules, &list.items[i]);
        size_t cursor = 0;
        if (!object || !(symbol = object_find_symbol(object, name, &cursor)))
            continue;
        struct type type = type_built_in(symbol->is_code ? TYPE_FUNCTION : TYPE_UNSIGNED, 0);
        if (!symbol->is_code)
            type = (struct type){.kind = TYPE_UNSIGNED, .size = 1, .repeat = symbol->size ?: 1};
        value_stored(value, type, symbol->address + module_bias(&list.items[i], object));
    }
    free(list.items);
    return symbol;
}

static bool find_outside(struct eval_context *eval, const char *name, struct value *value)
{
    struct finding found = find_global(eval, name, DIE_VALUE);
    struct value copy;
    if (!found.module)
        return find_symbol(eval, name, false, value);
    struct object *object = modules_object(eval->frames->modules, found.module);
    if (die_tag(found.die) == DW_TAG_enumerator) {
        value_of_integer(eval, value, (struct type){.die = found.owner},
                         die_number(found.die, DW_AT_const_value, 0));
    } else if (die_tag(found.die) != DW_TAG_subprogram) {
        locate_variable(eval, found.die, found.module, value);
        /* The loader copies a library's variable into a program that uses it. */
        if (found.module->role != MODULE_PROGRAM && die_has(found.die, DW_AT_external) &&
            value->is_stored && find_symbol(eval, name, true, &copy))
            value->address = copy.address;
    } else if (die_entry(found.die)) {
        value_stored(value, (struct type){.die = found.die},
                     die_entry(found.die) + module_bias(found.module, object));
    } else if (!find_symbol(eval, name, false, value)) {
        value_unavailable(value, (struct type){.die = found.die}, UNAVAILABLE_OPTIMISED_OUT);
    }
    return true;
}

/* Go calls a variable "&name" if it has moved it to the heap. */
static bool find_escaped(struct eval_context *eval, const char *name, struct value *value)
{
    SCOPED char *pointer = alloc_printf("&%s", name);
    return find_target(eval, pointer, value);
}

/* Go's globals have their package's name, as its units do. */
static bool find_in_package(struct eval_context *eval, const char *name, struct value *value)
{
    SCOPED char *whole = alloc_printf("%s.%s", die_name(eval->frame->unit), name);
    return find_outside(eval, whole, value);
}

bool lookup_value(struct eval_context *eval, const char *name, struct value *value)
{
    bool is_go = die_language(eval->frame->unit) == DW_LANG_Go;
    bool is_local =
        find_local(eval, name, value) || (is_go ? find_escaped : find_in_this)(eval, name, value);
    eval->has_used_frame |= is_local;
    return is_local || (is_go && find_in_package(eval, name, value)) ||
           find_outside(eval, name, value);
}
