#include "view/lanes.h"

#include <inttypes.h>

#include "view/request.h"

/* Without its line, for which a library's debug information would have to be read. */
static size_t name_at(struct lanes *lanes, struct modules *modules, int32_t pid, uint64_t address)
{
    const struct module *module = modules_find(modules, pid, address);
    struct object *object = module ? modules_object(modules, module) : NULL;
    struct symbol *symbol =
        object ? object_symbol_at(object, address - module_bias(module, object)) : NULL;
    const char *name = symbol ? object_symbol_name(symbol) : (module ? module->name : "(no file)");
    uint64_t hash = table_mix_text(0, name);
    if (!table_get(&lanes->name_places, hash)) {
        strings_add(&lanes->names, name);
        table_set(&lanes->name_places, hash, lanes->names.count);
    }
    return table_get(&lanes->name_places, hash) - 1;
}

static struct lane *lane_of(struct lanes *lanes, int32_t tid)
{
    array_each(lane, &lanes->list)
        if (lane->tid == tid)
            return lane;
    array_add(&lanes->list, (struct lane){.tid = tid});
    return &lanes->list.items[lanes->list.count - 1];
}

static void close_down_to(struct lane *lane, size_t depth)
{
    while (lane->depth > depth) {
        const struct bar *bar = &lane->open[--lane->depth];
        buffer_printf(&lane->closed, "%s[%" PRIu64 ",%" PRIu64 ",%zu,%zu]",
                      lane->closed.size ? "," : "", bar->start, bar->end, lane->depth, bar->name);
    }
}

/* Calls of one function that are too short to tell apart make one bar, with room for a name. */
static bool goes_on(const struct bar *old, const struct bar *new)
{
    enum { NARROW = 3 };
    return old->name == new->name && old->end == new->start &&
           (old->call == new->call ||
            (new->end - new->start > 1 && new->call - old->call < NARROW *(new->end - new->start)));
}

void lanes_add(struct lanes *lanes, struct modules *modules, const struct sample *sample,
               const struct open_call *calls, struct interval stretch)
{
    struct bar bars[SAMPLE_MOST_CALLS + 1];
    size_t count = 0;
    bool has_main = false;
    /* A sample that is full may lack calls between its last and the instruction. */
    for (size_t i = 0; i <= sample->count && i < SAMPLE_MOST_CALLS; i++) {
        uint64_t address = i < sample->count ? sample->calls[i] : sample->pc;
        size_t name = name_at(lanes, modules, sample->pid, address);
        /* The C library's calls that lead to main, or to a thread's function, are left out. */
        if (!has_main && (has_main = strcmp(lanes->names.items[name], "main") == 0))
            count = 0;
        if (count && strcmp(lanes->names.items[bars[count - 1].name], "start_thread") == 0)
            count = 0;
        bars[count++] = (struct bar){stretch.first, stretch.last + 1,
                                     calls && i ? calls[i - 1].number : 0, name};
    }
    struct lane *lane = lane_of(lanes, sample->tid);
    size_t kept = 0;
    for (; kept < count && kept < lane->depth && goes_on(&lane->open[kept], &bars[kept]); kept++) {
        lane->open[kept].end = bars[kept].end;
        lane->open[kept].call = bars[kept].call;
    }
    close_down_to(lane, kept);
    for (; lane->depth < count; lane->depth++)
        lane->open[lane->depth] = bars[lane->depth];
}

void lanes_finish(struct lanes *lanes, struct buffer *out)
{
    json_literal(out, "names", "[");
    for (size_t i = 0; i < lanes->names.count; i++)
        reply_text(out, NULL, lanes->names.items[i]);
    buffer_putc(out, ']');
    json_literal(out, "lanes", "[");
    array_each(lane, &lanes->list) {
        close_down_to(lane, 0);
        json_literal(out, NULL, "{");
        json_number(out, "thread", lane->tid);
        json_literal(out, "bars", "[");
        buffer_printf(out, "%s]}", buffer_string(&lane->closed));
        buffer_free(&lane->closed);
    }
    buffer_putc(out, ']');
    free(lanes->list.items);
    strings_free(&lanes->names);
    table_free(&lanes->name_places);
}
