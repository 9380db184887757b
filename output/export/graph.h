/* Where instructions were executed, and through which calls. It adds up all processes. */
#ifndef T390_OUTPUT_EXPORT_GRAPH_H
#define T390_OUTPUT_EXPORT_GRAPH_H

#include "base/table.h"
#include "output/view.h"

struct graph_function {
    char *name; /* escaped */
    const char *module, *file;
    int line;
    bool is_passage; /* a stub or the loader's resolver, on the way to a function */
};

/* One instruction of a file. */
struct graph_site {
    struct place place;
    struct object *object;
    uint64_t address; /* as linked */
    size_t function;
    bool is_conditional;
    uint64_t count, taken;
};

struct graph_edge {
    size_t site, callee;
    uint64_t calls, cost;
};

/* A function under one chain of callers. The first is the root, and no function's. */
struct graph_node {
    size_t parent, function;
    unsigned depth;
    uint64_t count;
};

struct graph_call {
    size_t node, site; /* of the caller */
    size_t callee;     /* SIZE_MAX until it has executed something */
    uint64_t start;
};

struct graph_thread {
    int32_t pid, tid;
    uint64_t count;
    size_t node, site; /* of its last instruction */
    ARRAY(struct graph_call) calls;
};

/* All zeros is an empty graph. */
struct graph {
    ARRAY(struct graph_function) functions;
    ARRAY(struct graph_site) sites;
    ARRAY(struct graph_edge) edges;
    ARRAY(struct graph_node) nodes;
    ARRAY(struct graph_thread) threads;
    struct table function_index, site_index, edge_index, node_index;
    uint64_t total;
};

/* Valid until another is added. */
struct graph_thread *graph_thread(struct graph *graph, const struct event *event);

void graph_count(struct graph *graph, struct view *view, const struct event *event);
void graph_enter(struct graph_thread *thread);
void graph_leave(struct graph *graph, struct graph_thread *thread);
void graph_free(struct graph *graph);

/* One file each. */
void callgrind_write(struct buffer *out, const struct graph *graph, const char *job);
bool lcov_write(struct buffer *out, const struct graph *graph, bool is_selective);
void folded_write(struct buffer *out, const struct graph *graph);
void flame_write(struct buffer *out, const struct graph *graph, const char *job);

#endif
