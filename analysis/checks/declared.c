#include "analysis/checks/declared.h"

#include <inttypes.h>
#include <stdio.h>

#include "replay/context.h"
#include "symbols/data/globals.h"
#include "symbols/data/locate.h"

enum { MOST_FRAMES = 24 };

/* What one type has at one offset. */
struct contents {
    uint8_t widths, parts;
    bool is_union;
    struct buffer name;
};

struct search {
    struct eval_context eval;
    uint64_t address, value;
    struct declared *declared;
    bool has_variable; /* the object is a variable, and no pointer can say otherwise */
};

static uint8_t integer_width(struct eval_context *eval, struct type type)
{
    uint64_t size;
    return type_is_integral(type) && type_size(eval, type, &size) && size <= 8 ? (uint8_t)size : 0;
}

static void look_into(struct eval_context *eval, struct type type, uint64_t offset, unsigned depth,
                      struct contents *contents);

static void look_into_union(struct eval_context *eval, Dwarf_Die record, uint64_t offset,
                            unsigned depth, struct contents *contents)
{
    contents->is_union = true;
    die_each(member, record) {
        struct contents inner = {0};
        if (die_tag(member) != DW_TAG_member || die_has(member, DW_AT_bit_size))
            continue;
        look_into(eval, type_of(member), offset, depth + 1, &inner);
        *(integer_width(eval, type_of(member)) ? &contents->widths : &contents->parts) |=
            inner.widths | inner.parts;
        buffer_free(&inner.name);
    }
}

static void look_into(struct eval_context *eval, struct type type, uint64_t offset, unsigned depth,
                      struct contents *contents)
{
    Dwarf_Die die = type_die(type);
    uint64_t size;
    if (depth == DIES_MOST_NESTING || !type_size(eval, type, &size) || offset >= size)
        return;
    if (type_kind(type) == TYPE_ARRAY) {
        if (!type_size(eval, type_target(type), &size) || !size)
            return;
        buffer_printf(&contents->name, "[%" PRIu64 "]", offset / size);
        look_into(eval, type_target(type), offset % size, depth + 1, contents);
    } else if (die_tag(die) == DW_TAG_union_type) {
        look_into_union(eval, die, offset, depth, contents);
    } else if (die_is_record(die)) {
        die_each(member, die) {
            uint64_t start = die_number(member, DW_AT_data_member_location, UINT64_MAX);
            if ((die_tag(member) != DW_TAG_member && die_tag(member) != DW_TAG_inheritance) ||
                start > offset || die_has(member, DW_AT_bit_size) ||
                !type_size(eval, type_of(member), &size) || offset - start >= size)
                continue;
            if (*die_name(member))
                buffer_printf(&contents->name, ".%s", die_name(member));
            look_into(eval, type_of(member), offset - start, depth + 1, contents);
            return;
        }
    } else if (!offset) {
        contents->widths = integer_width(eval, type);
    }
}

/* An object of this type lies at `start`. Returns its widths at the address. */
static uint8_t take_object(struct search *self, struct type type, uint64_t start, const char *name,
                           bool is_variable)
{
    struct declared *declared = self->declared;
    struct contents contents = {0};
    uint64_t size;
    if (!type_size(&self->eval, type, &size) || self->address - start >= size)
        return 0;
    look_into(&self->eval, type, self->address - start, 0, &contents);
    const char *path = buffer_string(&contents.name);
    if (!self->has_variable && (is_variable || !declared->is_found)) {
        bool has_arrow = !is_variable && *path == '.';
        snprintf(declared->name, sizeof declared->name, "%s%s%s%s",
                 is_variable || has_arrow ? "" : "*", name, has_arrow ? "->" : "",
                 path + has_arrow);
        declared->widths = contents.widths;
        declared->parts = contents.parts;
        declared->is_union = contents.is_union;
        declared->is_whole_variable = is_variable && integer_width(&self->eval, type);
        declared->is_found = true;
        self->has_variable = is_variable;
    } else if (!self->has_variable && declared->widths != contents.widths) {
        declared->widths = 0; /* two pointers disagree, and there is no telling which is right */
    }
    buffer_free(&contents.name);
    return contents.widths;
}

static void take_pointer(struct search *self, Dwarf_Die variable, struct type target,
                         uint64_t pointer, bool is_own)
{
    struct declared *declared = self->declared;
    uint8_t *widths = is_own ? &declared->pointers : &declared->outer_pointers;
    if (type_kind(target) == TYPE_RECORD) {
        *widths |= take_object(self, target, pointer, die_name(variable), false);
    } else if (pointer == self->address) {
        *widths |= integer_width(&self->eval, target);
        declared->has_void_pointer |= is_own && type_kind(target) == TYPE_VOID;
        declared->has_boolean_pointer |= is_own && type_kind(target) == TYPE_BOOLEAN;
    }
}

static void take_variable(struct search *self, Dwarf_Die variable, bool is_own)
{
    struct value value;
    uint64_t integer;
    struct type type = type_of(variable);
    locate_variable(&self->eval, variable, NULL, &value);
    if (value.is_stored)
        take_object(self, type, value.address, die_name(variable), true);
    enum type_kind kind = type_kind(type);
    value.type = kind == TYPE_REFERENCE
                     ? type_built_in(TYPE_UNSIGNED, frame_word_size(self->eval.frame))
                     : type;
    if (!type_is_integral(value.type) || value_integer(&self->eval, &value, &integer) != AVAILABLE)
        return;
    if (kind == TYPE_POINTER || kind == TYPE_REFERENCE)
        take_pointer(self, variable, type_target(type), integer, is_own);
    else
        self->declared->has_value |= is_own && integer == self->value;
}

static void take_global(struct search *self, struct modules *modules, int32_t pid)
{
    struct module_list list = {0};
    modules_list(modules, pid, &list);
    array_each(module, &list) {
        struct object *object = modules_object(modules, module);
        if (!object || !object_has_own_dwarf(object) || self->address < module->start)
            continue;
        uint64_t bias = module_bias(module, object);
        const struct symbol *symbol = object_symbol_at(object, self->address - bias);
        struct type type =
            symbol ? globals_type(object, symbol->name, symbol->size) : (struct type){0};
        if (type.die.addr)
            take_object(self, type, symbol->address + bias, symbol->name, true);
    }
    free(list.items);
}

void declared_find(struct cursor *cursor, uint64_t address, uint64_t value,
                   struct declared *declared)
{
    struct cursor_context context;
    struct error error;
    *declared = (struct declared){0};
    if (!cursor_site(cursor) ||
        !cursor_context(cursor, segment_thread(cursor->segment, cursor->step)->tid, &context))
        return;
    struct frames frames = {&context.ctx, .modules = cursor_modules(cursor)};
    const struct frame *frame = frames_get(&frames, 0);
    struct search self = {{&frames, frame, .error = &error}, address, value, .declared = declared};
    Dwarf_Die unit = frame->unit;
    declared->has_dwarf = frame->subprogram.addr && dwarf_srclang(&unit) != DW_LANG_Mips_Assembler;
    declared->is_unoptimised = declared->has_dwarf && die_body(frame->object, frame->subprogram) !=
                                                          die_entry(frame->subprogram);
    Dwarf_Attribute producer;
    declared->is_from_clang =
        declared->has_dwarf &&
        strstr(dwarf_formstring(dwarf_attr(&unit, DW_AT_producer, &producer)) ?: "", "clang");
    declared->is_own = declared->has_dwarf && object_has_own_dwarf(frame->object);
    take_global(&self, frames.modules, context.ctx.pid);
    bool is_own = true;
    for (size_t i = 0; i < MOST_FRAMES && (frame = frames_get(&frames, i)); i++) {
        struct dies variables = {0};
        self.eval.frame = frame;
        lookup_all(frame, VARIABLES_ARGUMENTS, &variables);
        lookup_all(frame, VARIABLES_LOCAL, &variables);
        array_each(variable, &variables)
            take_variable(&self, *variable, is_own);
        free(variables.items);
        is_own &= frame->is_inlined;
        if (frame_is_main(frame))
            break;
    }
    frames_free(&frames);
}
