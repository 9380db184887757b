#include "output/export/graph.h"

#include <inttypes.h>

#include "arch/s390x/branch.h"
#include "base/escape.h"

/* Deeper calls count as if they were made from there, or recursion would make huge files. */
enum { MOST_DEPTH = 256 };

static uint64_t key_of(uint64_t a, uint64_t b)
{
    return table_mix(table_mix(0, a), b);
}

struct graph_thread *graph_thread(struct graph *graph, const struct event *event)
{
    array_each(thread, &graph->threads)
        if (thread->tid == event->tid)
            return thread;
    array_add(&graph->threads, (struct graph_thread){event->pid, event->tid, .site = SIZE_MAX});
    return &graph->threads.items[graph->threads.count - 1];
}

static size_t function_at(struct graph *graph, const struct place *place)
{
    uint64_t key = key_of((uintptr_t)place->module,
                          place->symbol ? (uintptr_t)place->symbol : place->nameless);
    if (table_get(&graph->function_index, key))
        return table_get(&graph->function_index, key) - 1;
    struct buffer name = {0};
    bool is_known = place->symbol || place->nameless;
    buffer_puts(&name, is_known ? "" : "[");
    escape_text(&name, place->symbol ?: (place->module ?: (is_known ? "" : "no module")));
    if (place->nameless)
        buffer_printf(&name, "%s0x%" PRIx64, place->module ? "+" : "", place->nameless);
    buffer_puts(&name, is_known ? "" : "]");
    bool is_passage = place->is_stub || place_is_resolver(place);
    array_add(&graph->functions,
              (struct graph_function){(char *)buffer_string(&name), place->module, place->file,
                                      place->line, is_passage});
    table_set(&graph->function_index, key, graph->functions.count);
    return graph->functions.count - 1;
}

static size_t site_at(struct graph *graph, struct view *view, const struct event *event)
{
    const struct place *place = &view_insn(view, event)->place;
    uint64_t key = key_of(key_of((uintptr_t)place->module, (uintptr_t)place->symbol),
                          place->module ? place->module_offset : event->pc);
    if (table_get(&graph->site_index, key))
        return table_get(&graph->site_index, key) - 1;
    const struct module *module = modules_find(view->modules, event->pid, event->pc);
    struct object *object = module ? modules_object(view->modules, module) : NULL;
    struct s390_insn insn;
    s390_decode(event->insn.bytes, &insn);
    array_add(&graph->sites,
              (struct graph_site){
                  *place, object, event->pc - (object ? module_bias(module, object) : 0),
                  function_at(graph, place), .is_conditional = s390_may_go_either_way(&insn)});
    table_set(&graph->site_index, key, graph->sites.count);
    return graph->sites.count - 1;
}

static size_t node_under(struct graph *graph, size_t parent, size_t function)
{
    if (!graph->nodes.count)
        array_add(&graph->nodes, (struct graph_node){0});
    if (graph->nodes.items[parent].depth == MOST_DEPTH)
        parent = graph->nodes.items[parent].parent;
    uint64_t key = key_of(parent, function);
    if (!table_get(&graph->node_index, key)) {
        struct graph_node node = {parent, function, graph->nodes.items[parent].depth + 1, 0};
        table_set(&graph->node_index, key, graph->nodes.count);
        array_add(&graph->nodes, node);
    }
    return table_get(&graph->node_index, key);
}

void graph_count(struct graph *graph, struct view *view, const struct event *event)
{
    struct graph_thread *thread = graph_thread(graph, event);
    thread->site = site_at(graph, view, event);
    struct graph_site *site = &graph->sites.items[thread->site];
    struct graph_call *call =
        thread->calls.count ? &thread->calls.items[thread->calls.count - 1] : NULL;
    const struct graph_function *callee =
        call && call->callee != SIZE_MAX ? &graph->functions.items[call->callee] : NULL;
    /* The first entry of the procedure linkage table has no symbol. */
    if (call && (!callee || (callee->is_passage && (place_function(&site->place) ||
                                                    site->place.module != callee->module))))
        call->callee = site->function;
    site->count++;
    site->taken += event->insn.flags & EVENT_TAKEN;
    thread->node = node_under(graph, call ? call->node : 0, site->function);
    graph->nodes.items[thread->node].count++;
    thread->count++;
    graph->total++;
}

void graph_enter(struct graph_thread *thread)
{
    array_add(&thread->calls,
              (struct graph_call){thread->node, thread->site, SIZE_MAX, thread->count});
}

void graph_leave(struct graph *graph, struct graph_thread *thread)
{
    struct graph_call call = thread->calls.items[--thread->calls.count];
    uint64_t key = key_of(call.site, call.callee);
    thread->node = call.node;
    thread->site = call.site;
    if (call.site == SIZE_MAX || call.callee == SIZE_MAX)
        return;
    if (!table_get(&graph->edge_index, key)) {
        array_add(&graph->edges, (struct graph_edge){call.site, call.callee, 0, 0});
        table_set(&graph->edge_index, key, graph->edges.count);
    }
    struct graph_edge *edge = &graph->edges.items[table_get(&graph->edge_index, key) - 1];
    edge->calls++;
    edge->cost += thread->count - call.start;
}

void graph_free(struct graph *graph)
{
    array_each(function, &graph->functions)
        free(function->name);
    array_each(thread, &graph->threads)
        free(thread->calls.items);
    free(graph->functions.items);
    free(graph->sites.items);
    free(graph->edges.items);
    free(graph->nodes.items);
    free(graph->threads.items);
    table_free(&graph->function_index);
    table_free(&graph->site_index);
    table_free(&graph->edge_index);
    table_free(&graph->node_index);
}
