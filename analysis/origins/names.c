#include "analysis/origins/names.h"

#include <inttypes.h>

#include "replay/context.h"
#include "symbols/data/globals.h"
#include "symbols/data/locate.h"

/* A variable or a part of one, which has the trail from `offset` on. */
struct name {
    struct buffer text;
    uint64_t offset, size;
};

void names_put_bytes(struct buffer *out, uint64_t at, uint64_t size)
{
    if (size == 1)
        buffer_printf(out, "byte %" PRIu64, at);
    else
        buffer_printf(out, "bytes %" PRIu64 "-%" PRIu64, at, at + size - 1);
}

static bool holds(uint64_t start, uint64_t size, uint64_t at, uint64_t wanted)
{
    return at >= start && at - start < size && wanted <= size - (at - start);
}

/* Of a union's members, the smallest that has the bytes. */
static bool enter_member(struct eval_context *eval, struct type *type, uint64_t wanted,
                         const char **joint, struct name *name)
{
    Dwarf_Die best = {0};
    uint64_t best_size = UINT64_MAX;
    die_each(member, type_die(*type)) {
        uint64_t size;
        if ((die_tag(member) == DW_TAG_member || die_tag(member) == DW_TAG_inheritance) &&
            !die_has(member, DW_AT_bit_size) && !die_has(member, DW_AT_declaration) &&
            type_size(eval, type_of(member), &size) && size < best_size &&
            holds(die_number(member, DW_AT_data_member_location, 0), size, name->offset, wanted)) {
            best = member;
            best_size = size;
        }
    }
    if (!best.addr)
        return false;
    if (*die_name(best)) {
        buffer_printf(&name->text, "%s%s", *joint, die_name(best));
        *joint = ".";
    }
    name->offset -= die_number(best, DW_AT_data_member_location, 0);
    name->size = best_size;
    *type = type_of(best);
    return true;
}

static bool enter_element(struct eval_context *eval, struct type *type, uint64_t wanted,
                          struct name *name)
{
    uint64_t size;
    if (!type_size(eval, type_target(*type), &size) || !size || name->offset % size + wanted > size)
        return false;
    buffer_printf(&name->text, "[%" PRIu64 "]", name->offset / size);
    name->offset %= size;
    name->size = size;
    *type = type_target(*type);
    return true;
}

/* Goes on to the innermost member or element that has all the bytes. */
static void descend(struct eval_context *eval, struct type type, uint64_t wanted, const char *joint,
                    struct name *name)
{
    for (unsigned depth = 0; depth < DIES_MOST_NESTING; depth++)
        if (!(type_kind(type) == TYPE_RECORD && enter_member(eval, &type, wanted, &joint, name)) &&
            !(type_kind(type) == TYPE_ARRAY && enter_element(eval, &type, wanted, name)))
            break;
    if (*joint == '-') {
        SCOPED char *pointer = alloc_string(buffer_string(&name->text));
        name->text.size = 0;
        buffer_printf(&name->text, "*%s", pointer);
    }
}

bool names_find_registers(struct eval_context *eval, Dwarf_Die variable, struct trails *registers)
{
    const struct frame *frame = eval->frame;
    Dwarf_Attribute attribute;
    Dwarf_Op *ops;
    size_t count;
    uint64_t size = 8;
    bool is_plain = false;
    if (!dwarf_attr_integrate(&variable, DW_AT_location, &attribute) ||
        dwarf_getlocation_addr(&attribute, frame->at - frame->bias, &ops, &count, 1) <= 0)
        return false;
    type_size(eval, type_of(variable), &size);
    for (size_t i = 0; i < count; i++) {
        unsigned atom = ops[i].atom;
        bool is_in = atom == DW_OP_regx || (atom >= DW_OP_reg0 && atom <= DW_OP_reg31);
        if (!is_in && (atom < DW_OP_breg0 || atom > DW_OP_breg31))
            continue;
        int reg = locate_register(atom == DW_OP_regx ? ops[i].number
                                                     : atom - (is_in ? DW_OP_reg0 : DW_OP_breg0));
        if (reg < 0)
            continue;
        struct trail trail = {.holder = (uint8_t)trail_holder_of((unsigned)reg)};
        uint64_t whole = s390_reg_size(trail.holder);
        trail.size = size && size < whole ? size : whole;
        trail.at = reg < S390_FR ? whole - trail.size : 0;
        trails_include(registers, trail);
        is_plain = is_in && count == 1;
    }
    return is_plain;
}

static bool is_in_register(struct eval_context *eval, Dwarf_Die variable, const struct trail *trail)
{
    struct trails registers = {0};
    bool is_in = names_find_registers(eval, variable, &registers) &&
                 registers.items[0].holder == trail->holder &&
                 registers.items[0].at < trail->at + trail->size &&
                 trail->at < registers.items[0].at + registers.items[0].size;
    free(registers.items);
    return is_in;
}

/* In the variable itself or, if `is_pointee`, in what it points to. */
static bool find_in_variable(struct eval_context *eval, Dwarf_Die variable,
                             const struct trail *trail, bool is_pointee, struct name *name)
{
    struct value value;
    uint64_t size;
    if (!*die_name(variable))
        return false;
    if (!trail_is_stored(trail)) {
        if (is_pointee || eval->frame->at != eval->frame->pc ||
            !is_in_register(eval, variable, trail))
            return false;
        buffer_puts(&name->text, die_name(variable));
        name->size = trail->size;
        return true;
    }
    locate_variable(eval, variable, NULL, &value);
    if (is_pointee) {
        uint64_t address;
        if (type_kind(value.type) != TYPE_POINTER || value_integer(eval, &value, &address))
            return false;
        value_stored(&value, type_target(value.type), address);
    }
    if (!value.is_stored || !type_size(eval, value.type, &size) ||
        !holds(value.address, size, trail->at, trail->size))
        return false;
    buffer_puts(&name->text, die_name(variable));
    name->offset = trail->at - value.address;
    name->size = size;
    descend(eval, value.type, trail->size, is_pointee ? "->" : ".", name);
    return true;
}

static bool find_in_frames(struct frames *frames, const struct trail *trail, bool is_pointee,
                           struct name *name)
{
    enum { MOST_FRAMES = 32 };
    struct error ignored = {0};
    struct eval_context eval = {frames, .error = &ignored};
    bool is_found = false;
    for (size_t n = 0; !is_found && n < MOST_FRAMES && (eval.frame = frames_get(frames, n)); n++) {
        struct dies variables = {0};
        if (eval.frame->object && object_has_own_dwarf(eval.frame->object)) {
            lookup_all(eval.frame, VARIABLES_LOCAL, &variables);
            lookup_all(eval.frame, VARIABLES_ARGUMENTS, &variables);
        }
        array_each(variable, &variables)
            is_found = is_found || find_in_variable(&eval, *variable, trail, is_pointee, name);
        free(variables.items);
        if (frame_is_main(eval.frame) || (!trail_is_stored(trail) && !eval.frame->is_inlined))
            break;
    }
    return is_found;
}

static bool find_global(struct frames *frames, const struct trail *trail, struct name *name)
{
    struct error ignored = {0};
    struct eval_context eval = {frames, frames_get(frames, 0), .error = &ignored};
    const struct module *module = modules_find(frames->modules, trail->pid, trail->at);
    struct object *object = module ? modules_object(frames->modules, module) : NULL;
    uint64_t at = object ? trail->at - module_bias(module, object) : 0;
    struct symbol *symbol = object ? object_symbol_at(object, at) : NULL;
    if (!symbol || symbol->is_code || !holds(symbol->address, symbol->size, at, trail->size))
        return false;
    buffer_puts(&name->text, object_symbol_name(symbol));
    name->offset = at - symbol->address;
    name->size = symbol->size;
    if (object_has_own_dwarf(object))
        descend(&eval, globals_type(object, symbol->name, symbol->size), trail->size, ".", name);
    return true;
}

static bool find_name(struct cursor *cursor, const struct trail *trail, struct name *name)
{
    struct cursor_context context;
    if (!cursor_go(cursor, trail->position) || !cursor_context(cursor, trail->tid, &context))
        return false;
    struct frames frames = {.ctx = &context.ctx, .modules = cursor_modules(cursor)};
    bool is_found = (trail_is_stored(trail) && find_global(&frames, trail, name)) ||
                    find_in_frames(&frames, trail, false, name) ||
                    (trail_is_stored(trail) && find_in_frames(&frames, trail, true, name));
    frames_free(&frames);
    return is_found;
}

static void put_register(struct buffer *out, const struct trail *trail)
{
    unsigned reg = trail->holder;
    if (reg == S390_HOLDER_CC) {
        buffer_puts(out, "the condition code");
        return;
    }
    if (reg >= S390_VR && reg < S390_VR + 16 && !trail->at && trail->size <= 8)
        reg = reg - S390_VR + S390_FR;
    bool is_usual = trail->size == s390_reg_size(reg) ||
                    (trail->size == 4 && trail->at == (reg < S390_AR ? 4 : 0) && reg < S390_VR);
    if (!is_usual) {
        names_put_bytes(out, trail->at, trail->size);
        buffer_puts(out, " of ");
    }
    buffer_puts(out, s390_reg_name(reg));
}

void names_put(struct buffer *out, struct cursor *cursor, const struct trail *trail,
               char **variable)
{
    struct name name = {0};
    if (!find_name(cursor, trail, &name)) {
        if (trail_is_stored(trail))
            buffer_printf(out, "storage at 0x%" PRIx64, trail->at);
        else
            put_register(out, trail);
        return;
    }
    if (trail->size < name.size) {
        names_put_bytes(out, name.offset, trail->size);
        buffer_puts(out, " of ");
    }
    buffer_puts(out, buffer_string(&name.text));
    if (!trail_is_stored(trail)) {
        buffer_puts(out, " (");
        put_register(out, trail);
        buffer_putc(out, ')');
    }
    if (variable && !*variable)
        *variable = alloc_string(buffer_string(&name.text));
    buffer_free(&name.text);
}

void names_put_value(struct buffer *out, struct cursor *cursor, const struct trail *trail)
{
    enum { LARGEST_IN_DECIMAL = 99999 };
    uint64_t number;
    if (trail->size > 8) {
        buffer_printf(out, "%" PRIu64 " bytes", trail->size);
        return;
    }
    if (!trail_number(cursor, trail, &number)) {
        buffer_puts(out, "an unknown value");
        return;
    }
    int64_t with_sign = s390_sign_extend(number, 8 * (unsigned)trail->size);
    if (number <= LARGEST_IN_DECIMAL)
        buffer_decimal(out, (int64_t)number);
    else if (with_sign < 0 && with_sign >= -LARGEST_IN_DECIMAL)
        buffer_decimal(out, with_sign);
    else
        buffer_0x(out, number);
}
