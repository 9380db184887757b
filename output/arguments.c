#include "output/arguments.h"

#include "arch/s390x/number_text.h"
#include "base/table.h"
#include "output/witness.h"
#include "symbols/data/render.h"

enum { LONGEST_STRING = 200 };

struct arguments {
    struct witness *witness;
    ARRAY(struct signature *) signatures;
    struct table by_code; /* by object and address: a number in `signatures` + 2, or 1 for none */
    struct table by_address; /* the same by process and address, for one version of the modules */
    unsigned version;
    struct buffer text;

    /* As much of a stopped thread as it takes to render a value. */
    struct thread_context ctx;
    struct frames frames;
    struct frame frame;
    struct error error;
    struct eval_context eval;
};

/* Constant strings lie in the segment that has the code. */
static size_t read_known(struct thread_context *ctx, uint64_t address, void *buffer, size_t size)
{
    struct arguments *self = ctx->owner;
    struct modules *modules = self->frames.modules;
    const struct module *module = modules_find(modules, ctx->pid, address);
    struct object *object = module ? modules_object(modules, module) : NULL;
    struct bytes constant =
        object ? object_code(object, address - module_bias(module, object)) : (struct bytes){0};
    uint8_t *bytes = buffer;
    for (size_t i = 0; i < size; i++) {
        if (witness_read(self->witness, ctx->pid, address + i, &bytes[i]))
            continue;
        if (i >= constant.size)
            return i;
        bytes[i] = constant.data[i];
    }
    return size;
}

struct arguments *arguments_new(struct modules *modules)
{
    static const struct context_ops ops = {.read = read_known};
    struct arguments *self = alloc_zeroed(sizeof *self);
    self->witness = witness_new();
    self->ctx = (struct thread_context){&ops, self, .regs = &self->frame.regs};
    self->frames = (struct frames){&self->ctx, modules, .is_complete = true};
    self->eval = (struct eval_context){&self->frames, &self->frame, .error = &self->error};
    return self;
}

void arguments_free(struct arguments *self)
{
    array_each(signature, &self->signatures)
        signature_free(*signature);
    free(self->signatures.items);
    table_free(&self->by_code);
    table_free(&self->by_address);
    buffer_free(&self->text);
    frames_free(&self->frames);
    witness_free(self->witness);
    free(self);
}

void arguments_follow(struct arguments *self, const struct event *event)
{
    witness_follow(self->witness, event);
}

/* The function that a stub leads to. An indirect one is chosen as the program runs. */
static struct object *find_behind_stub(struct modules *modules, const struct call_note *note,
                                       const struct symbol *stub, uint64_t *address)
{
    array_each(module, &modules->loaded) {
        bool is_definer = module->pid == note->event->pid && module->name == note->function.module;
        struct object *object = is_definer ? modules_object(modules, module) : NULL;
        const struct symbol *found = NULL;
        size_t cursor = 0;
        for (const struct symbol *symbol;
             object && (symbol = object_find_symbol(object, stub->name, &cursor));) {
            if (symbol->is_plt || !symbol->is_exported)
                continue;
            if (symbol->is_indirect || (found && found->address != symbol->address))
                return NULL;
            found = symbol;
        }
        if (found) {
            *address = found->address;
            return object;
        }
    }
    return NULL;
}

/* Returns a value for `by_code`. A call into the middle of a function is none of its own. */
static uint64_t look_up(struct arguments *self, const struct call_note *note)
{
    struct modules *modules = self->frames.modules;
    const struct module *module = modules_find(modules, note->event->pid, note->address);
    struct object *object = module ? modules_object(modules, module) : NULL;
    uint64_t address = object ? note->address - module_bias(module, object) : 0;
    const struct symbol *symbol = object ? object_symbol_at(object, address) : NULL;
    if (symbol && symbol->is_plt)
        object = note->function.is_stub ? NULL : find_behind_stub(modules, note, symbol, &address);
    if (!object)
        return 1;
    uint64_t key = table_mix(table_mix(0, (uintptr_t)object), address);
    if (table_get(&self->by_code, key))
        return table_get(&self->by_code, key);
    struct signature *signature = signature_new(object, address, &self->eval);
    if (signature)
        array_add(&self->signatures, signature);
    bool fits = signature && (signature->entry == address || note->kind >= CALL_RETURN);
    table_set(&self->by_code, key, fits ? self->signatures.count + 1 : 1);
    return table_get(&self->by_code, key);
}

const struct signature *arguments_signature(struct arguments *self, const struct call_note *note)
{
    uint64_t key = table_mix(table_mix(0, (uint64_t)note->event->pid), note->address);
    self->ctx.pid = note->event->pid;
    self->frame.regs.mask = note->regs->mask;
    if (self->version != self->frames.modules->version) {
        table_free(&self->by_address);
        self->by_address = (struct table){0};
    }
    self->version = self->frames.modules->version;
    uint64_t number = table_get(&self->by_address, key);
    if (!number)
        table_set(&self->by_address, key, number = look_up(self, note));
    return number > 1 ? self->signatures.items[number - 2] : NULL;
}

/* Gets `size` bytes from where the parameter is passed. */
static bool fetch_passed(struct arguments *self, const struct call_note *note,
                         const struct parameter *parameter, uint8_t *bytes, size_t size)
{
    const struct s390_regs *regs = note->regs;
    uint64_t where = parameter->where;
    uint8_t whole[S390_REG_MAX_SIZE];
    switch (parameter->passing) {
    case PASSED_GENERAL:
        s390_store(bytes, size,
                   size > frame_word_size(&self->frame)
                       ? regs->gr[where] << 32 | (uint32_t)regs->gr[where + 1]
                       : regs->gr[where]);
        return true;
    case PASSED_FLOAT:
        s390_reg_get(regs, (unsigned)where, whole);
        memcpy(bytes, whole, size);
        return witness_knows(self->witness, note->event->tid, (unsigned)where);
    case PASSED_STACK:
        return read_known(&self->ctx, s390_wrap(regs, regs->gr[15] + where), bytes, size) == size;
    case PASSED_CONSTANT:
        s390_store(bytes, size, where);
        return true;
    default:
        return false;
    }
}

/* A structure's padding need never be stored, so each byte is known or not by itself. */
static bool fetch_stored(struct arguments *self, const struct parameter *parameter,
                         uint64_t address, struct value *value)
{
    bool has_any = false;
    value_unavailable(value, parameter->type, UNAVAILABLE_UNKNOWN);
    for (size_t i = 0; i < parameter->size && i < VALUE_MOST_HELD; i++) {
        if (read_known(&self->ctx, s390_wrap(self->ctx.regs, address + i), &value->bytes[i], 1)) {
            value->missing[i] = AVAILABLE;
            has_any = true;
        }
    }
    bool is_whole = !memchr(value->missing, UNAVAILABLE_UNKNOWN,
                            parameter->size < VALUE_MOST_HELD ? parameter->size : VALUE_MOST_HELD);
    return is_whole || (has_any && type_kind(parameter->type) == TYPE_RECORD);
}

static bool fetch(struct arguments *self, const struct call_note *note,
                  const struct parameter *parameter, struct value *value)
{
    uint8_t bytes[S390_REG_MAX_SIZE];
    size_t size = parameter->is_indirect ? frame_word_size(&self->frame) : parameter->size;
    if (parameter->passing == PASSED_BUFFER)
        return note->entry_r2 && fetch_stored(self, parameter, note->entry_r2, value);
    if (!size || size > sizeof bytes || !fetch_passed(self, note, parameter, bytes, size))
        return false;
    if (parameter->is_indirect)
        return fetch_stored(self, parameter, s390_load(bytes, size), value);
    value_of_bytes(value, parameter->type, bytes, size);
    return true;
}

static bool knows_string(struct arguments *self, uint64_t address)
{
    uint8_t text[LONGEST_STRING + 1];
    size_t size = read_known(&self->ctx, address, text, sizeof text);
    return size == sizeof text || memchr(text, 0, size);
}

/* In the text of a structure, what the trace has not shown is marked as it is elsewhere. */
static void mark_unknown(struct buffer *text)
{
    SCOPED char *unknown = alloc_printf("<%s>", unavailable_text(UNAVAILABLE_UNKNOWN));
    SCOPED char *whole = alloc_string(buffer_string(text));
    bool is_quoted = false;
    text->size = 0;
    for (const char *at = whole; *at; at++) {
        bool is_unknown = !is_quoted && strncmp(at, unknown, strlen(unknown)) == 0;
        bool is_unread = !is_quoted && strncmp(at, "<cannot read ", 13) == 0;
        if (is_unknown || is_unread) {
            text->size -= is_unread && text->size && text->data[text->size - 1] == ' ';
            buffer_puts(text, is_unknown ? "?" : (text->size && at[-1] == '"' ? "..." : ""));
            at += strcspn(at, ">") - !strchr(at, '>');
            continue;
        }
        is_quoted ^= *at == '"' && (is_quoted || at == whole || at[-1] != '\'');
        buffer_putc(text, *at);
        if (*at == '\\' && at[1])
            buffer_putc(text, *++at);
    }
}

const char *arguments_value(struct arguments *self, const struct call_note *note,
                            const struct parameter *parameter)
{
    struct value value;
    struct type type = parameter->type;
    enum type_kind kind = type_kind(type);
    size_t size = parameter->size;
    bool is_decimal = die_number(type_die(type), DW_AT_encoding, 0) == DW_ATE_decimal_float;
    if (!fetch(self, note, parameter, &value))
        return NULL;
    self->text.size = 0;
    /* What they point to has mostly not been seen. */
    if (kind == TYPE_REFERENCE || (kind == TYPE_POINTER && type_is_character(type_target(type)) &&
                                   !knows_string(self, s390_load(value.bytes, size)))) {
        buffer_puts(&self->text, kind == TYPE_REFERENCE ? "@" : "");
        value.type = (struct type){.pointers = 1};
    }
    if ((kind == TYPE_FLOAT || is_decimal) && (size == 4 || size == 8 || size == 16))
        buffer_puts(&self->text,
                    s390_number_text(is_decimal ? S390_DFP : S390_BFP, value.bytes, size).text);
    else
        render(&self->text, &self->eval, &value, (struct style){0});
    if (kind == TYPE_RECORD)
        mark_unknown(&self->text);
    return buffer_string(&self->text);
}
