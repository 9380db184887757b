#include "analysis/checks/extension.h"

#include <inttypes.h>

#include "symbols/data/value.h"

static struct narrow_type narrow_type(struct type type, const char *name)
{
    enum type_kind kind = type_kind(type);
    uint64_t size = die_number(type_die(type), DW_AT_byte_size, 8);
    if (kind < TYPE_SIGNED || kind > TYPE_ENUM || size >= 8)
        return (struct narrow_type){0};
    return (struct narrow_type){(uint8_t)size, kind == TYPE_SIGNED || kind == TYPE_ENUM,
                                kind != TYPE_SIGNED, name};
}

/* How many general registers an argument takes; -1 where that needs more of the ABI's rules. */
static int registers_for(struct type type)
{
    enum type_kind kind = type_kind(type);
    uint64_t size = die_number(type_die(type), DW_AT_byte_size, 8);
    if (kind == TYPE_FLOAT)
        return size > 8;
    return type_is_integral(type) || kind == TYPE_REFERENCE ? 1 : -1;
}

static void read_prototype(Dwarf_Die function, struct prototype *prototype)
{
    struct type result = type_of(function);
    unsigned count = 0;
    prototype->result = narrow_type(result, die_name(function));
    prototype->has_integer_result = type_is_integral(result);
    /* A larger result is stored through a first argument that is not declared. */
    if (type_kind(result) != TYPE_VOID &&
        (registers_for(result) < 0 || die_number(type_die(result), DW_AT_byte_size, 8) > 8))
        return;
    /* An instance may leave out parameters, or have them in another order. */
    Dwarf_Die origin = die_link(function, DW_AT_abstract_origin);
    die_each(child, origin.addr ? origin : function) {
        if (die_tag(child) != DW_TAG_formal_parameter)
            continue;
        int taken = registers_for(type_of(child));
        if (taken < 0 || count == ARGUMENT_REGISTERS)
            return;
        if (!taken)
            continue;
        prototype->arguments[count] = narrow_type(type_of(child), die_name(child));
        prototype->has_narrow_argument |= prototype->arguments[count++].size != 0;
    }
}

/* A compiler may give a local function, or a copy such as f.isra.0, any convention. */
void extension_read_definition(struct located at, struct callee *callee)
{
    struct dies scopes = {0};
    uint64_t address = callee->start - at.bias;
    if (!callee->is_public || strchr(callee->name, '.') || !object_dwarf(at.object))
        return;
    Dwarf_Die unit = dies_at(at.object, address, &scopes);
    int language = unit.addr ? dwarf_srclang(&unit) : DW_LANG_Go;
    if (scopes.count && die_entry(scopes.items[0]) == address && language != DW_LANG_Go &&
        language != DW_LANG_Rust)
        read_prototype(scopes.items[0], &callee->prototype);
    free(scopes.items);
}

bool extension_read_declaration(struct walk *walk, const struct callee *callee,
                                struct prototype *prototype)
{
    struct located at = walk_locate(walk, walk->state.pc);
    struct dies scopes = {0};
    if (!callee->name || !callee->is_public || !at.object || !object_dwarf(at.object))
        return false;
    Dwarf_Die unit = dies_at(at.object, walk->state.pc - at.bias, &scopes);
    free(scopes.items);
    die_each(child, unit) {
        Dwarf_Attribute attribute;
        if (die_tag(child) != DW_TAG_subprogram || !dwarf_hasattr(&child, DW_AT_declaration))
            continue;
        const char *linked = dwarf_formstring(dwarf_attr(&child, DW_AT_linkage_name, &attribute));
        if (strcmp(linked ?: die_name(child), callee->name) == 0) {
            read_prototype(child, prototype);
            return prototype->result.size;
        }
    }
    return false;
}

static uint64_t extended(struct narrow_type type, uint64_t value)
{
    unsigned bits = 8U * type.size;
    uint64_t with_zeros = value & ((UINT64_C(1) << bits) - 1);
    if (!type.may_be_signed || (type.may_be_unsigned && value == with_zeros))
        return with_zeros;
    return (uint64_t)s390_sign_extend(value, bits);
}

/* A compiler that sees that an argument is not used need not pass it. To return it is a use. */
static bool is_read_next(struct walk *walk, unsigned reg, bool is_result)
{
    enum { MOST_STEPS = 2000 };
    struct cursor *cursor = &walk->other;
    cursor_go(cursor, cursor_position(&walk->cursor));
    cursor->step++;
    for (unsigned i = 0; i < MOST_STEPS && cursor_has_step(cursor); i++, cursor->step++) {
        const struct site *site = cursor_site(cursor);
        struct site_plan plan;
        if (!site || segment_thread(cursor->segment, cursor->step)->tid != walk->thread->tid)
            continue;
        plan_make(&plan, site, &walk->state);
        bool is_saved = plan.insn.row && plan.insn.row->operation == S390_DOES_COPY_MULTIPLE;
        if (plan.reads & halves_of(reg, S390_LOW) && !is_saved)
            return true;
        if (plan.writes & halves_of(reg, S390_LOW))
            return false;
        if (site->computes_next && plan.reads & halves_of(14, S390_LOW))
            return is_result;
    }
    return false;
}

static const char *manner(struct narrow_type type)
{
    return type.may_be_signed ? "by its sign" : "with zeros";
}

void extension_check_arguments(struct walk *walk, const struct callee *callee)
{
    const struct checked_thread *thread = walk->thread;
    for (unsigned i = 0; i < ARGUMENT_REGISTERS; i++) {
        struct narrow_type type = callee->prototype.arguments[i];
        uint64_t value = walk_register(walk, 2 + i);
        if (!type.size || value == extended(type, value))
            continue;
        /* Through a stub, the place is the call. */
        bool is_direct = walk->site->is_call || !walk->site->computes_next || !thread->calls.count;
        const struct checked_call *call =
            is_direct ? NULL : &thread->calls.items[thread->calls.count - 1];
        uint64_t place = call ? call->pc : walk->state.pc;
        if (!walk_is_new(walk, CHECK_EXTENSION, place) || !walk_may_try(walk, CHECK_EXTENSION) ||
            !is_read_next(walk, 2 + i, !i && callee->prototype.has_integer_result))
            continue;
        walk_report(walk, CHECK_EXTENSION, place, "passed",
                    "the %u-byte argument %s of %s is not extended %s: r%u is 0x%016" PRIx64
                    " and should be 0x%016" PRIx64,
                    type.size, type.name, callee->name, manner(type), 2 + i, value,
                    extended(type, value));
        walk_relate(walk, "set", walk_last_write(walk, 2 + i, 0));
        return;
    }
}

void extension_check_result(struct walk *walk, const struct checked_call *call)
{
    struct narrow_type type = call->declared->prototype.result;
    uint64_t value = walk_register(walk, 2);
    if (value == extended(type, value) || !walk_is_new(walk, CHECK_EXTENSION, walk->state.pc) ||
        !walk_may_try(walk, CHECK_EXTENSION))
        return;
    /* A function may end without a result if its caller does not use one. */
    if (!is_read_next(walk, 2, false))
        return;
    walk_report(walk, CHECK_EXTENSION, walk->state.pc, "returned",
                "the %u-byte result of %s is not extended %s: r2 is 0x%016" PRIx64
                " and should be 0x%016" PRIx64,
                type.size, type.name, manner(type), value, extended(type, value));
    walk_relate(walk, "set", walk_last_write(walk, 2, call->number));
}
