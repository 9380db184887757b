#include "traps/execute.h"

#include "event/trap_log.h"
#include "expr/interpreter.h"
#include "symbols/stack.h"

#include <time.h>

struct run {
    struct interpreter vm;
    struct execution *hit;
};

static uint64_t get_fact(struct run *self, enum code_fact fact)
{
    const struct execution *hit = self->hit;
    struct thread_context *ctx = hit->ctx;
    struct timespec now;
    const struct module *module;
    if ((fact == FACT_CC && !context_knows(ctx, CODE_CC)) || (fact == FACT_OLD && hit->lacks_old))
        return interpreter_fault(&self->vm, "the recording does not have that register, at",
                                 hit->facts[FACT_PC]);
    switch (fact) {
    case FACT_CC:
        return s390_cc(ctx->regs);
    case FACT_CPU:
        return (uint64_t)ctx->ops->cpu(ctx);
    case FACT_CLOCK:
        clock_gettime(CLOCK_MONOTONIC, &now);
        return (uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec;
    case FACT_BASE:
        module = modules_find(hit->modules, ctx->pid, hit->facts[FACT_PC]);
        return module ? module->start : 0;
    default:
        return hit->facts[fact];
    }
}

static void push_name(struct run *self, const struct code_step *step)
{
    const struct trap *trap = self->hit->trap;
    const struct binding *binding = &trap->places.bindings[step->value];
    if (step->is_typed || binding->is_in_frame) {
        interpreter_push_name(&self->vm, step);
        return;
    }
    const struct extent *extent = trap_extent_of(trap, step, self->hit->ctx->pid);
    if (!extent)
        interpreter_fault(&self->vm, "a symbol's module is not loaded, at",
                          self->hit->facts[FACT_PC]);
    else if (!trap_loads_name(trap, step, extent))
        interpreter_push(&self->vm, extent->at.first);
    else if (binding->type.addr)
        value_stored(interpreter_push_value(&self->vm), (struct type){.die = binding->type},
                     extent->at.first);
    else
        interpreter_push(&self->vm, interpreter_load(&self->vm, extent->at.first,
                                                     -(int64_t)interval_size(extent->at)));
}

static uint64_t *get_variable(struct run *self, const struct code_step *step)
{
    static uint64_t nowhere;
    uint64_t index = step->is_indexed ? interpreter_pop(&self->vm) : 0;
    if (!step->is_indexed || index < self->hit->trap->spec->variable_count)
        return &self->hit->traps->variables.items[step->value + index].value;
    interpreter_fault(&self->vm, "there is no variable", index);
    return &nowhere;
}

/* How much of `size` the log has room for. */
static size_t take_room(struct run *self, uint64_t size)
{
    size_t room = self->hit->trap->spec->log_size - self->hit->logged;
    self->hit->logged += size < room ? size : room;
    return size < room ? size : room;
}

static void log_bytes(struct run *self, const struct code_step *step)
{
    struct buffer data = {0};
    size_t size = take_room(self, interpreter_pop(&self->vm));
    uint64_t address = interpreter_pop_address(&self->vm);
    if (self->vm.has_faulted)
        return;
    bool is_string = step->op == CODE_LOG_STRING;
    bool is_whole = is_string && interpreter_read_string(&self->vm, address, size, &data);
    if (is_string)
        self->hit->logged -= size - data.size;
    else
        is_whole = (data.size = self->hit->ctx->ops->read(
                        self->hit->ctx, address, buffer_extend(&data, size), size)) == size;
    if (size && (data.size || is_whole))
        log_add(self->hit->log, (struct log_item){is_string ? LOG_STRING : LOG_STORAGE, step->text,
                                                  address, buffer_bytes(&data)});
    if (!is_whole)
        interpreter_read_fault(&self->vm, address + data.size);
    buffer_free(&data);
}

static void log_backtrace(struct run *self)
{
    uint64_t frames[EVENT_MAX_FRAMES];
    uint8_t bytes[sizeof frames];
    if (self->hit->ctx->ops->update_modules)
        self->hit->ctx->ops->update_modules(self->hit->ctx);
    size_t count = stack_unwind(self->hit->ctx, self->hit->modules, frames, EVENT_MAX_FRAMES);
    for (size_t i = 0; i < count; i++)
        s390_store8(bytes + 8 * i, frames[i]);
    log_add(self->hit->log, (struct log_item){LOG_FRAMES, .data = {bytes, 8 * count}});
}

/* The deepest comes first. Only a single one can be a floating-point number. */
static void log_numbers(struct run *self, const struct code_step *step)
{
    uint64_t words[CODE_STACK];
    double real;
    bool is_real = step->value == 1 && interpreter_pop_real(&self->vm, &real);
    if (is_real)
        memcpy(words, &real, sizeof real);
    for (size_t i = step->value; !is_real && i-- > 0;)
        words[i] = interpreter_pop(&self->vm);
    for (size_t i = 0; i < step->value && !self->vm.has_faulted && take_room(self, 8) == 8; i++)
        log_add(self->hit->log,
                (struct log_item){is_real ? LOG_REAL : LOG_NUMBER, step->text, words[i], {0}});
}

static void log_step(struct run *self, const struct code_step *step)
{
    if (step->op == CODE_LOG_WORDS) {
        log_numbers(self, step);
    } else if (step->op == CODE_LOG_TEXT) {
        log_add(self->hit->log, (struct log_item){LOG_TEXT, .data = {(const uint8_t *)step->text,
                                                                     strlen(step->text)}});
    } else if (step->op == CODE_LOG_BACKTRACE) {
        log_backtrace(self);
    } else {
        log_bytes(self, step);
    }
}

static void store(struct run *self, size_t size)
{
    uint8_t bytes[8];
    s390_store(bytes, size, interpreter_pop(&self->vm));
    uint64_t address = interpreter_pop_address(&self->vm);
    if (!self->vm.has_faulted && !self->hit->ctx->ops->write(self->hit->ctx, address, bytes, size))
        interpreter_fault(&self->vm, "cannot store at", address);
}

static void dump_core(struct run *self, const char *name)
{
    struct error error;
    SCOPED char *path = name ? alloc_string(name)
                             : alloc_printf("core.%d.%llu", self->hit->ctx->pid,
                                            (unsigned long long)self->hit->trap->hits);
    SCOPED char *done = alloc_printf("wrote %s", path);
    const char *text =
        self->hit->ctx->ops->dump_core(self->hit->ctx, path, &error) ? done : error.message;
    log_add(self->hit->log,
            (struct log_item){LOG_TEXT, .data = {(const uint8_t *)text, strlen(text)}});
}

static void alter(struct run *self, const struct code_step *step)
{
    struct s390_regs *regs = self->hit->ctx->regs;
    uint64_t word = step->op < CODE_STORE ? interpreter_pop(&self->vm) : 0;
    if (self->vm.has_faulted)
        return;
    // clang-format off
    switch (step->op) {
    case CODE_SET_REGISTER: regs->gr[step->value] = word; break;
    case CODE_SET_CC:       s390_set_cc(regs, word & 3); break;
    case CODE_SET_PC:       regs->pc = s390_wrap(regs, word); break;
    case CODE_STORE:        store(self, step->value); break;
    default:                self->hit->ctx->suppresses = true;
    }
    // clang-format on
    interpreter_forget(&self->vm);
}

static void change_variable(struct run *self, const struct code_step *step)
{
    uint64_t *variable = get_variable(self, step);
    uint64_t word = step->op == CODE_INCREMENT ? *variable + 1 : interpreter_pop(&self->vm);
    if (!self->vm.has_faulted)
        *variable = step->op == CODE_SET_BITS ? *variable | word : word;
}

static void act(struct interpreter *vm, const struct code_step *step)
{
    struct run *self = (struct run *)vm;
    struct execution *hit = self->hit;
    // clang-format off
    switch (step->op) {
    case CODE_NAME:
    case CODE_NAME_ADDRESS:               push_name(self, step); break;
    case CODE_FACT:                       interpreter_push(vm, get_fact(self, (enum code_fact)step->value)); break;
    case CODE_VARIABLE:                   interpreter_push(vm, *get_variable(self, step)); break;
    case CODE_MOVE ... CODE_SET_BITS:     change_variable(self, step); break;
    case CODE_LOG_REGISTERS:              hit->requests |= REQUEST_REGISTERS; break;
    case CODE_SET_MAJOR:                  hit->major = (uint32_t)interpreter_pop(vm); break;
    case CODE_SET_MINOR:                  hit->minor = (uint32_t)interpreter_pop(vm); break;
    case CODE_SET_REGISTER ... CODE_SUPPRESS: alter(self, step); break;
    case CODE_CORE:                       dump_core(self, step->text); break;
    case CODE_CALL:                       hit->requests |= REQUEST_CALL; break;
    case CODE_LISTING:                    hit->requests |= step->value ? REQUEST_LISTING_ON : REQUEST_LISTING_OFF; break;
    case CODE_SUSPEND:                    hit->traps->is_suspended = true; break;
    case CODE_RESUME:                     hit->traps->is_suspended = false; break;
    case CODE_DETACH:                     hit->requests |= REQUEST_DETACH; break;
    case CODE_STOP:                       hit->requests |= REQUEST_STOP; break;
    case CODE_REMOVE:                     hit->requests |= REQUEST_REMOVE; break;
    case CODE_ABORT:                      hit->requests |= REQUEST_NO_RECORD; break;
    case CODE_EXIT:                       break;
    default:                              log_step(self, step);
    }
    // clang-format on
    vm->has_ended = step->op >= CODE_EXIT;
}

bool trap_execute(struct execution *execution, const struct code *code, bool is_condition)
{
    struct run run;
    struct interpreter *vm = &run.vm;
    double real;
    if (!code->count || execution->has_faulted)
        return true;
    run.hit = execution;
    interpreter_init(vm, execution->ctx, execution->modules);
    vm->extension = act;
    interpreter_run(vm, code);
    bool holds =
        !is_condition || (interpreter_pop_real(vm, &real) ? real != 0 : interpreter_pop(vm));
    interpreter_forget(vm);
    if (!(execution->has_faulted = vm->has_faulted))
        return holds;
    SCOPED char *label = vm->fault_label
                             ? alloc_string(vm->fault_label)
                             : alloc_printf("%s: %s, at", vm->source ?: "", vm->error.message);
    log_add(
        execution->log,
        (struct log_item){
            LOG_FAULT, label, vm->fault_label ? vm->fault_number : execution->facts[FACT_PC], {0}});
    return false;
}
