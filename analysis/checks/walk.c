#include "analysis/checks/walk.h"

#include <stdarg.h>
#include <stdio.h>

const uint8_t *walk_data(const struct walk *walk, unsigned span)
{
    const uint8_t *data = walk->values + walk->plan->data;
    for (unsigned i = 0; i < span; i++)
        data += site_spans(walk->site)[i].size;
    return data;
}

uint64_t walk_result(const struct walk *walk, unsigned reg)
{
    const struct site *site = walk->site;
    const uint8_t *values = walk->values + 8 * site->span_count;
    for (unsigned i = 0; i < site->reg_count; values += site->regs[i++].size)
        if (site->regs[i].reg == reg)
            return s390_load8(values);
    return walk_register(walk, reg);
}

struct located walk_locate(struct walk *walk, uint64_t address)
{
    struct modules *modules = cursor_modules(&walk->cursor);
    const struct module *module = modules_find(modules, walk->thread->pid, address);
    struct object *object = module ? modules_object(modules, module) : NULL;
    return (struct located){module, object, object ? module_bias(module, object) : 0};
}

bool walk_has_dwarf(struct walk *walk, uint64_t address)
{
    struct object *object = walk_locate(walk, address).object;
    return object && object_dwarf(object);
}

uint64_t walk_function(struct walk *walk, uint64_t address)
{
    struct located at = walk_locate(walk, address);
    if (!at.object)
        return address;
    const struct symbol *symbol = object_symbol_at(at.object, address - at.bias);
    uint64_t start = symbol ? symbol->address : object_nameless_start(at.object, address - at.bias);
    return start ? start + at.bias : address;
}

static bool is_own(struct walk *walk, uint64_t address)
{
    struct located at = walk_locate(walk, address);
    return !at.object || at.module->role == MODULE_PROGRAM || object_has_own_dwarf(at.object);
}

uint64_t walk_own_place(struct walk *walk)
{
    const struct checked_thread *thread = walk->thread;
    if (is_own(walk, walk->state.pc))
        return walk->state.pc;
    for (size_t i = thread->calls.count; i-- > 0;)
        if (is_own(walk, thread->calls.items[i].pc))
            return thread->calls.items[i].pc;
    return walk->state.pc;
}

/* A place is the same in every process, wherever its module lies. */
static uint64_t key_of(struct walk *walk, enum check check, uint64_t place)
{
    const struct module *module =
        modules_find(cursor_modules(&walk->cursor), walk->thread->pid, place);
    uint64_t key = table_mix(check, module ? (uintptr_t)module->source : 0);
    return table_mix(key, place - (module ? module->start : 0));
}

/* The instructions of one line are one place, also where a loop has been unrolled. */
static uint64_t line_key_of(struct walk *walk, enum check check, uint64_t place)
{
    struct place found = modules_locate(cursor_modules(&walk->cursor), walk->thread->pid, place);
    if (!found.file || !found.line || !found.symbol)
        return key_of(walk, check, place);
    uint64_t key = key_of(walk, check, place - found.offset);
    return table_mix(table_mix_text(key, found.file), (uint64_t)found.line);
}

bool walk_is_new(struct walk *walk, enum check check, uint64_t place)
{
    if (walk->omitted >> check & 1)
        return false;
    uint64_t key = key_of(walk, check, place);
    uint64_t known = table_get(&walk->places, key);
    if (!known && (known = table_get(&walk->places, line_key_of(walk, check, place))))
        table_set(&walk->places, key, known);
    if (known)
        walk->report->findings.items[known - 1].count++;
    return !known;
}

bool walk_may_try(struct walk *walk, enum check check)
{
    enum { ALWAYS = 16 };
    uint64_t key = walk->state.pc * CHECKS + check;
    uint64_t tries = table_get(&walk->tries, key) + 1;
    table_set(&walk->tries, key, tries);
    return tries <= ALWAYS || !(tries & (tries - 1));
}

void walk_report(struct walk *walk, enum check check, uint64_t place, const char *role,
                 const char *format, ...)
{
    struct finding finding = {check, walk->number, .count = 1};
    char text[1024];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    finding.text = alloc_string(text);
    array_add(&finding.insns, (struct finding_insn){role, .number = finding.number});
    array_add(&walk->report->findings, finding);
    table_set(&walk->places, line_key_of(walk, check, place), walk->report->findings.count);
}

void walk_relate(struct walk *walk, const char *role, uint64_t number)
{
    struct finding *finding = &walk->report->findings.items[walk->report->findings.count - 1];
    if (number)
        array_add(&finding->insns, (struct finding_insn){role, .number = number});
}

uint64_t walk_last_write(struct walk *walk, unsigned reg, uint64_t since)
{
    struct cursor *cursor = &walk->other;
    cursor_go(cursor, cursor_position(&walk->cursor));
    while (cursor_retreat(cursor) && cursor->segment->before + cursor->step + 1 > since) {
        const struct site *site = cursor_site(cursor);
        if (!site || segment_thread(cursor->segment, cursor->step)->tid != walk->thread->tid)
            continue;
        for (unsigned i = 0; i < site->reg_count; i++)
            if (site->regs[i].written && site->regs[i].offset == file_offset(reg))
                return cursor_number(cursor) > since ? cursor_number(cursor) : 0;
    }
    return 0;
}
