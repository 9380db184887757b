/* Valgrind's Callgrind format, version 1. */
#include <inttypes.h>

#include "base/escape.h"
#include "output/export/graph.h"

/* A name that began with a bracket would be taken for a number that stands for one. */
static void put_name(struct buffer *out, const char *key, const char *name)
{
    buffer_printf(out, "%s=%s", key, name && *name == '(' ? "::" : "");
    escape_text(out, name ? name : "???");
    buffer_putc(out, '\n');
}

static void put_function(struct buffer *out, const char *const keys[],
                         const struct graph_function *function)
{
    put_name(out, keys[0], function->module);
    put_name(out, keys[1], function->file);
    put_name(out, keys[2], function->name);
}

/* Says what has changed since `last`. An inlined line may be from another file. */
static void move_to(struct buffer *out, const struct graph *graph, const struct graph_site *site,
                    const struct graph_site **last)
{
    const struct graph_function *function = &graph->functions.items[site->function];
    bool is_new = !*last || (*last)->function != site->function;
    if (is_new)
        put_function(out, (const char *[]){"\nob", "fl", "fn"}, function);
    if (site->place.file != (is_new ? function->file : (*last)->place.file))
        put_name(out, "fi", site->place.file);
    *last = site;
}

void callgrind_write(struct buffer *out, const struct graph *graph, const char *job)
{
    const struct graph_site *last = NULL;
    buffer_puts(out, "# callgrind format\nversion: 1\ncreator: t390\ncmd: ");
    escape_text(out, job);
    buffer_printf(out, "\npositions: instr line\nevents: Ir\nsummary: %" PRIu64 "\n", graph->total);
    array_each(site, &graph->sites) {
        move_to(out, graph, site, &last);
        buffer_printf(out, "0x%" PRIx64 " %d %" PRIu64 "\n", site->address, site->place.line,
                      site->count);
    }
    array_each(edge, &graph->edges) {
        const struct graph_site *site = &graph->sites.items[edge->site];
        const struct graph_function *callee = &graph->functions.items[edge->callee];
        move_to(out, graph, site, &last);
        put_function(out, (const char *[]){"cob", "cfi", "cfn"}, callee);
        buffer_printf(out, "calls=%" PRIu64 " 0 %d\n0x%" PRIx64 " %d %" PRIu64 "\n", edge->calls,
                      callee->line, site->address, site->place.line, edge->cost);
    }
}
