#include "analysis/origins/names.h"

#include <inttypes.h>

#include "replay/context.h"
#include "symbols/data/globals.h"
#include "symbols/data/locate.h"
#include "symbols/data/render.h"

/* A variable or a part of one, which has the trail from `offset` on. */
struct name {
    struct buffer text;
    uint64_t offset, size;
    struct type type;
    struct buffer value; /* as its type has it, unless a plain number will do */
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

/* Goes on to the innermost member or element that has all the bytes. If none are wanted, it is
 * the outermost that begins there. */
static void descend(struct eval_context *eval, struct type type, uint64_t wanted, const char *joint,
                    struct name *name)
{
    for (unsigned depth = 0; depth < DIES_MOST_NESTING && (wanted || name->offset); depth++)
        if (!(type_kind(type) == TYPE_RECORD && enter_member(eval, &type, wanted, &joint, name)) &&
            !(type_kind(type) == TYPE_ARRAY && enter_element(eval, &type, wanted, name)))
            break;
    name->type = type;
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
        int reg = -1;
        bool is_in = locate_is_in_register(&ops[i], &reg);
        if (atom >= DW_OP_breg0 && atom <= DW_OP_breg31)
            reg = locate_register(atom - DW_OP_breg0);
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
        name->type = type_of(variable);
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

static void render_special(struct cursor *cursor, struct frames *frames, const struct trail *trail,
                           struct name *name)
{
    struct error ignored = {0};
    struct eval_context eval = {frames, frames_get(frames, 0), .error = &ignored};
    enum type_kind kind = type_kind(name->type);
    uint8_t bytes[S390_REG_MAX_SIZE];
    uint64_t size;
    struct value value;
    if ((kind == TYPE_FLOAT || kind == TYPE_ENUM || kind == TYPE_BOOLEAN) &&
        type_size(&eval, name->type, &size) && size == trail->size && size <= sizeof bytes &&
        trail_read(cursor, trail, bytes)) {
        value_of_bytes(&value, name->type, bytes, size);
        render(&name->value, &eval, &value, (struct style){0});
    }
}

static void name_free(struct name *name)
{
    buffer_free(&name->text);
    buffer_free(&name->value);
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
    if (is_found)
        render_special(cursor, &frames, trail, name);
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
    name_free(&name);
}

bool names_is_whole(struct cursor *cursor, const struct trail *trail)
{
    struct name name = {0};
    bool is_whole = find_name(cursor, trail, &name) && name.size == trail->size;
    name_free(&name);
    return is_whole;
}

bool names_put_pointee(struct buffer *out, struct cursor *cursor, const struct trail *pointer)
{
    struct name name = {0};
    struct trail pointee = {pointer->position, pointer->pid, pointer->tid, .holder = TRAIL_STORAGE};
    bool is_found = trail_number(cursor, pointer, &pointee.at) &&
                    find_name(cursor, &pointee, &name) && !name.offset;
    if (is_found)
        buffer_puts(out, buffer_string(&name.text));
    name_free(&name);
    return is_found;
}

static void put_symbol(struct buffer *out, struct cursor *cursor, int32_t pid, uint64_t address)
{
    struct modules *modules = cursor_modules(cursor);
    const struct module *module = modules_find(modules, pid, address);
    struct object *object = module ? modules_object(modules, module) : NULL;
    uint64_t at = object ? address - module_bias(module, object) : 0;
    struct symbol *symbol = object ? object_symbol_at(object, at) : NULL;
    if (symbol && symbol->address == at)
        buffer_printf(out, " <%s>", object_symbol_name(symbol));
}

static void put_float(struct buffer *out, uint64_t bits, uint64_t size)
{
    union {
        uint32_t word;
        uint64_t doubleword;
        float short_float;
        double long_float;
    } number;
    if (size == 4)
        number.word = (uint32_t)bits;
    else
        number.doubleword = bits;
    buffer_printf(out, "%.*g", size == 4 ? 7 : 15,
                  size == 4 ? (double)number.short_float : number.long_float);
}

/* Numbers that a person would write in decimal. */
static bool is_decimal(uint64_t number)
{
    return number < 100000 || (number % 1000 == 0 && number <= INT32_MAX);
}

void names_put_value(struct buffer *out, struct cursor *cursor, const struct trail *trail)
{
    struct name name = {0};
    uint64_t number;
    find_name(cursor, trail, &name);
    if (name.value.size) {
        buffer_puts(out, buffer_string(&name.value));
    } else if (trail->size > 8) {
        buffer_printf(out, "%" PRIu64 " bytes", trail->size);
    } else if (!trail->size || !trail_number(cursor, trail, &number)) {
        buffer_puts(out, "an unknown value");
    } else if (trail->is_float) {
        put_float(out, number, trail->size);
    } else {
        bool is_whole = name.size == trail->size;
        int64_t with_sign = s390_sign_extend(number, 8 * (unsigned)trail->size);
        bool is_signed =
            is_whole && type_is_integral(name.type) ? type_is_signed(name.type) : trail->size >= 4;
        if (is_signed && with_sign < 0 && is_decimal(-(uint64_t)with_sign))
            buffer_decimal(out, with_sign);
        else if (is_decimal(number))
            buffer_decimal(out, (int64_t)number);
        else
            buffer_0x(out, number);
        if (trail->size >= 4 && !is_decimal(number))
            put_symbol(out, cursor, trail->pid, number);
    }
    name_free(&name);
}
