#include "traps/machine.h"

#include <time.h>

#include "event/record.h"
#include "symbols/data/evaluate.h"

static void push(struct machine *self, uint64_t word)
{
    self->stack[++self->top % CODE_STACK] = word;
}

static uint64_t pop(struct machine *self)
{
    return self->stack[self->top-- % CODE_STACK];
}

static uint64_t fault(struct machine *self, const char *what, uint64_t number)
{
    if (!self->has_faulted)
        log_add(self->log, (struct log_item){LOG_FAULT, what, number, {0}});
    self->has_faulted = true;
    return 0;
}

static uint64_t read_fault(struct machine *self, uint64_t address)
{
    return fault(self, self->moment->powers->write ? "cannot read" : "the recording does not have",
                 address);
}

static uint64_t pop_address(struct machine *self)
{
    return s390_wrap(self->moment->regs, pop(self));
}

static uint64_t extend(uint64_t value, int64_t width)
{
    unsigned bits = 8 * (unsigned)labs(width);
    return width < 0 ? (uint64_t)s390_sign_extend(value, bits) : value & UINT64_MAX >> (64 - bits);
}

static uint64_t load(struct machine *self, uint64_t address, int64_t width)
{
    uint64_t value;
    if (!width)
        width = s390_amode(self->moment->regs) == 64 ? 8 : 4;
    return moment_read_number(self->moment, address, (size_t)labs(width), &value)
               ? extend(value, width)
               : read_fault(self, address);
}

static uint64_t lacks_register(struct machine *self)
{
    return fault(self, "the recording does not have that register, at", self->facts[FACT_PC]);
}

static uint64_t get_register(struct machine *self, unsigned reg)
{
    uint8_t value[S390_REG_MAX_SIZE];
    if (self->moment->shadow && !self->moment->shadow->knows[reg])
        return lacks_register(self);
    if (reg >= S390_FR && self->moment->powers->deepen)
        self->moment->powers->deepen(self->moment);
    return s390_load(value, s390_reg_get(self->moment->regs, reg, value));
}

static uint64_t get_fact(struct machine *self, enum code_fact fact)
{
    struct moment *moment = self->moment;
    struct timespec now;
    const struct module *module;
    switch (fact) {
    case FACT_CC:
        return moment->shadow && !moment->shadow->knows_cc ? lacks_register(self)
                                                           : s390_cc(moment->regs);
    case FACT_CPU:
        return (uint64_t)moment->powers->cpu(moment);
    case FACT_CLOCK:
        clock_gettime(CLOCK_MONOTONIC, &now);
        return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
    case FACT_BASE:
        module = modules_find(self->modules, moment->pid, self->facts[FACT_PC]);
        return module ? module->start : 0;
    default:
        return self->facts[fact];
    }
}

/* A variable of 1, 2, 4 or 8 bytes stands for its value. */
static uint64_t get_symbol(struct machine *self, const struct code_step *step)
{
    array_each(extent, &self->trap->extents.list) {
        if (extent->range != step->value || (extent->pid && extent->pid != self->moment->pid))
            continue;
        uint64_t size = interval_size(extent->at);
        bool is_scalar = size <= 8 && !(size & (size - 1)) && !extent->is_code;
        return step->op == CODE_VALUE_OF && is_scalar
                   ? load(self, extent->at.first,
                          step->is_unsigned ? (int64_t)size : -(int64_t)size)
                   : extent->at.first;
    }
    return fault(self, "a symbol's module is not loaded, at", self->facts[FACT_PC]);
}

static uint64_t get_data(struct machine *self, const struct code_step *step)
{
    struct error error;
    struct frames frames = {.moment = self->moment, .modules = self->modules};
    struct sight sight = {&frames, frames_get(&frames, 0), .error = &error};
    uint64_t value;
    bool is_known = evaluate_integer(&sight, step->text, &value);
    frames_free(&frames);
    if (is_known)
        return value;
    SCOPED char *why = alloc_printf("%s: %s, at", step->text, error.message);
    return fault(self, why, self->facts[FACT_PC]);
}

static uint64_t *get_variable(struct machine *self, const struct code_step *step)
{
    static uint64_t nowhere;
    uint64_t index = step->is_indexed ? pop(self) : 0;
    if (!step->is_indexed || index < self->trap->variable_count)
        return &self->traps->variables.items[step->value + index].value;
    fault(self, "there is no variable", index);
    return &nowhere;
}

/* Up to a null byte. False if storage ends first. */
static bool read_string(struct machine *self, uint64_t address, size_t most, struct buffer *text)
{
    text->size = self->moment->powers->read(self->moment, address, buffer_extend(text, most), most);
    const char *end = memchr(text->data, '\0', text->size);
    bool is_whole = end || text->size == most;
    text->size = end ? (size_t)(end - text->data) : text->size;
    return is_whole;
}

static uint64_t string_equals(struct machine *self, uint64_t address, const char *wanted)
{
    struct buffer text = {0};
    bool is_whole = read_string(self, address, strlen(wanted) + 1, &text);
    bool could_be = strncmp(buffer_string(&text), wanted, text.size) == 0;
    bool is_equal = strcmp(text.data, wanted) == 0;
    buffer_free(&text);
    return is_whole || !could_be ? is_equal : read_fault(self, address);
}

static uint64_t get_value(struct machine *self, const struct code_step *step)
{
    uint64_t unused;
    // clang-format off
    switch (step->op) {
    case CODE_CONSTANT:      return step->value;
    case CODE_REGISTER:      return get_register(self, (unsigned)step->value);
    case CODE_FACT:          return get_fact(self, (enum code_fact)step->value);
    case CODE_VARIABLE:      return *get_variable(self, step);
    case CODE_DATA:          return get_data(self, step);
    case CODE_LOAD:          return load(self, pop_address(self), (int64_t)step->value);
    case CODE_IS_READABLE:   return moment_read_number(self->moment, pop_address(self), 1, &unused);
    case CODE_STRING_EQUALS: return string_equals(self, pop_address(self), step->text);
    case CODE_COMPLEMENT:    return ~pop(self);
    case CODE_NEGATE:        return -pop(self);
    case CODE_NOT:           return !pop(self);
    case CODE_EXTEND:        return extend(pop(self), (int64_t)step->value);
    default:                 return get_symbol(self, step);
    }
    // clang-format on
}

static uint64_t divide(struct machine *self, enum code_op op, int64_t a, int64_t b)
{
    if (!b)
        return fault(self, "division by zero, at", self->facts[FACT_PC]);
    if (b == -1)
        return op == CODE_DIVIDE ? -(uint64_t)a : 0;
    return (uint64_t)(op == CODE_DIVIDE ? a / b : a % b);
}

static uint64_t combine(struct machine *self, enum code_op op)
{
    uint64_t b = pop(self);
    uint64_t a = pop(self);
    // clang-format off
    switch (op) {
    case CODE_ADD:          return a + b;
    case CODE_SUBTRACT:     return a - b;
    case CODE_MULTIPLY:     return a * b;
    case CODE_AND:          return a & b;
    case CODE_OR:           return a | b;
    case CODE_XOR:          return a ^ b;
    case CODE_SHIFT_LEFT:   return b < 64 ? a << b : 0;
    case CODE_SHIFT_RIGHT:  return b < 64 ? a >> b : 0;
    case CODE_ROTATE_LEFT:  return a << (b & 63) | a >> (-b & 63);
    case CODE_ROTATE_RIGHT: return a >> (b & 63) | a << (-b & 63);
    case CODE_EQUAL:        return a == b;
    case CODE_UNEQUAL:      return a != b;
    case CODE_LESS:         return (int64_t)a < (int64_t)b;
    case CODE_AT_MOST:      return (int64_t)a <= (int64_t)b;
    case CODE_GREATER:      return (int64_t)a > (int64_t)b;
    case CODE_AT_LEAST:     return (int64_t)a >= (int64_t)b;
    default:                return divide(self, op, (int64_t)a, (int64_t)b);
    }
    // clang-format on
}

/* How much of `size` the log has room for. */
static size_t take_room(struct machine *self, uint64_t size)
{
    size_t room = self->trap->log_size - self->logged;
    self->logged += size < room ? size : room;
    return size < room ? size : room;
}

static void log_bytes(struct machine *self, const struct code_step *step)
{
    struct buffer data = {0};
    size_t size = take_room(self, pop(self));
    uint64_t address = pop_address(self);
    bool is_string = step->op == CODE_LOG_STRING;
    bool is_whole = is_string && read_string(self, address, size, &data);
    if (is_string)
        self->logged -= size - data.size;
    else
        is_whole = (data.size = self->moment->powers->read(
                        self->moment, address, buffer_extend(&data, size), size)) == size;
    if (size && (data.size || is_whole))
        log_add(self->log, (struct log_item){is_string ? LOG_STRING : LOG_STORAGE, step->text,
                                             address, buffer_bytes(&data)});
    if (!is_whole)
        read_fault(self, address + data.size);
    buffer_free(&data);
}

static void log_backtrace(struct machine *self)
{
    uint64_t frames[EVENT_MAX_FRAMES];
    uint8_t bytes[sizeof frames];
    size_t count = self->moment->powers->unwind(self->moment, frames, EVENT_MAX_FRAMES);
    for (size_t i = 0; i < count; i++)
        s390_store8(bytes + 8 * i, frames[i]);
    log_add(self->log, (struct log_item){LOG_FRAMES, .data = {bytes, 8 * count}});
}

static void log_step(struct machine *self, const struct code_step *step)
{
    if (step->op == CODE_LOG_WORDS) {
        self->top -= (unsigned)step->value;
        for (unsigned i = 1; i <= step->value && take_room(self, 8) == 8; i++)
            log_add(self->log,
                    (struct log_item){
                        LOG_NUMBER, step->text, self->stack[(self->top + i) % CODE_STACK], {0}});
    } else if (step->op == CODE_LOG_TEXT) {
        log_add(self->log, (struct log_item){LOG_TEXT, .data = {(const uint8_t *)step->text,
                                                                strlen(step->text)}});
    } else if (step->op == CODE_LOG_BACKTRACE) {
        log_backtrace(self);
    } else {
        log_bytes(self, step);
    }
}

static void store(struct machine *self, size_t size)
{
    uint8_t bytes[8];
    s390_store(bytes, size, pop(self));
    uint64_t address = pop_address(self);
    if (!self->moment->powers->write(self->moment, address, bytes, size))
        fault(self, "cannot store at", address);
}

static void dump_core(struct machine *self, const char *name)
{
    struct error error;
    SCOPED char *path = name ? alloc_string(name)
                             : alloc_printf("core.%d.%llu", self->moment->pid,
                                            (unsigned long long)self->trap->hits);
    SCOPED char *done = alloc_printf("wrote %s", path);
    const char *text =
        self->moment->powers->dump_core(self->moment, path, &error) ? done : error.message;
    log_add(self->log, (struct log_item){LOG_TEXT, .data = {(const uint8_t *)text, strlen(text)}});
}

static void act(struct machine *self, const struct code_step *step)
{
    struct s390_regs *regs = self->moment->regs;
    uint64_t *word;
    // clang-format off
    switch (step->op) {
    case CODE_POP:           self->top -= (unsigned)step->value; break;
    case CODE_DUPLICATE:     push(self, self->stack[self->top % CODE_STACK]); break;
    case CODE_MOVE:          word = get_variable(self, step); *word = pop(self); break;
    case CODE_INCREMENT:     ++*get_variable(self, step); break;
    case CODE_SET_BITS:      word = get_variable(self, step); *word |= pop(self); break;
    case CODE_LOG_REGISTERS: self->requests |= REQUEST_REGISTERS; break;
    case CODE_SET_MAJOR:     self->major = (uint32_t)pop(self); break;
    case CODE_SET_MINOR:     self->minor = (uint32_t)pop(self); break;
    case CODE_SET_REGISTER:  regs->gr[step->value] = pop(self); break;
    case CODE_SET_CC:        s390_set_cc(regs, pop(self) & 3); break;
    case CODE_SET_PC:        regs->pc = pop_address(self); break;
    case CODE_STORE:         store(self, step->value); break;
    case CODE_SUPPRESS:      self->moment->suppresses = true; break;
    case CODE_CORE:          dump_core(self, step->text); break;
    case CODE_CALL:          self->requests |= REQUEST_CALL; break;
    case CODE_LISTING:       self->requests |= step->value ? REQUEST_LISTING_ON : REQUEST_LISTING_OFF; break;
    case CODE_SUSPEND:       self->traps->is_suspended = true; break;
    case CODE_RESUME:        self->traps->is_suspended = false; break;
    case CODE_DETACH:        self->requests |= REQUEST_DETACH; break;
    case CODE_STOP:          self->requests |= REQUEST_STOP; break;
    case CODE_REMOVE:        self->requests |= REQUEST_REMOVE; break;
    case CODE_ABORT:         self->requests |= REQUEST_NO_RECORD; break;
    case CODE_EXIT:          break;
    default:                 log_step(self, step);
    }
    // clang-format on
}

static bool jumps(struct machine *self, enum code_op op)
{
    if (op == CODE_JUMP)
        return true;
    int64_t top = (int64_t)pop(self);
    return op == CODE_JUMP_IF_ZERO ? top == 0 : (op == CODE_JUMP_IF_POSITIVE ? top > 0 : top < 0);
}

uint64_t machine_run(struct machine *machine, const struct code *code)
{
    for (size_t next = 0; next < code->count && !machine->has_faulted;) {
        const struct code_step *step = &code->items[next++];
        enum code_op op = step->op;
        if (op <= CODE_EXTEND) {
            push(machine, get_value(machine, step));
        } else if (op <= CODE_AT_LEAST) {
            push(machine, combine(machine, op));
        } else if (op >= CODE_JUMP && op <= CODE_JUMP_IF_NEGATIVE) {
            next = jumps(machine, op) ? step->value : next;
        } else if (op == CODE_EXCHANGE) {
            uint64_t upper = pop(machine);
            uint64_t lower = pop(machine);
            push(machine, upper);
            push(machine, lower);
        } else {
            act(machine, step);
            next = op >= CODE_EXIT ? code->count : next;
        }
    }
    return machine->stack[machine->top % CODE_STACK];
}
