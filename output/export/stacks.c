/* The chains of calls: folded, a line each, and drawn as a flame graph. */
#include <inttypes.h>

#include "base/escape.h"
#include "output/export/graph.h"

enum { WIDTH = 1200, MARGIN = 10, ROW = 17, HEAD = 40, LETTER = 7, SHADES = 30 };

static const char *name_of(const struct graph *graph, size_t node)
{
    return node ? graph->functions.items[graph->nodes.items[node].function].name : "all";
}

static void put_chain(struct buffer *out, const struct graph *graph, size_t node)
{
    size_t parent = graph->nodes.items[node].parent;
    if (parent) {
        put_chain(out, graph, parent);
        buffer_putc(out, ';');
    }
    for (const char *at = name_of(graph, node); *at; at++)
        buffer_putc(out, (char)(*at == ';' ? ':' : *at));
}

void folded_write(struct buffer *out, const struct graph *graph)
{
    for (size_t node = 1; node < graph->nodes.count; node++) {
        put_chain(out, graph, node);
        buffer_printf(out, " %" PRIu64 "\n", graph->nodes.items[node].count);
    }
}

/* At most so many characters of a text that is already escaped for a terminal. */
static void put_xml(struct buffer *out, const char *text, size_t most)
{
    for (; *text && ((*text & 0xc0) == 0x80 || most-- > 0); text++) {
        if (strchr("<>&\"", *text))
            buffer_printf(out, "&#%d;", *text);
        else
            buffer_putc(out, *text);
    }
}

struct box {
    uint64_t start, total, used;
};

/* How many modules were executed in before this one. */
static size_t module_number(const struct graph *graph, const char *module)
{
    struct numbers earlier = {0};
    for (size_t i = 0; graph->functions.items[i].module != module; i++)
        if (!numbers_has(&earlier, (uintptr_t)graph->functions.items[i].module))
            array_add(&earlier, (uintptr_t)graph->functions.items[i].module);
    free(earlier.items);
    return earlier.count;
}

/* Modules take turns at the hues. `lift` makes one paler. */
static void put_hue(struct buffer *out, const struct graph *graph, const char *module,
                    unsigned lift)
{
    static const unsigned bases[][3] = {{225, 140, 70}, {110, 170, 215}, {130, 195, 120},
                                        {215, 190, 80}, {195, 145, 205}, {225, 125, 120}};
    const unsigned *base = module ? bases[module_number(graph, module) % COUNT(bases)]
                                  : (const unsigned[]){190, 190, 190};
    buffer_printf(out, "#%02x%02x%02x", base[0] + lift, base[1] + lift, base[2] + lift);
}

/* Each function has a shade of its module's hue. */
static void put_colour(struct buffer *out, const struct graph *graph, size_t node)
{
    uint64_t shade = 0;
    for (const char *at = name_of(graph, node); *at; at++)
        shade = table_mix(shade, (uint8_t)*at);
    put_hue(out, graph,
            node ? graph->functions.items[graph->nodes.items[node].function].module : NULL,
            (unsigned)(shade % SHADES));
}

/* Each module's hue and name, in rows from `y` on. Returns the place below the last row. */
static unsigned put_key(struct buffer *out, const struct graph *graph, unsigned y)
{
    enum { PATCH = 11, GAP = 16 };
    struct numbers shown = {0};
    struct buffer name = {0};
    size_t x = MARGIN;
    array_each(function, &graph->functions) {
        if (numbers_has(&shown, (uintptr_t)function->module))
            continue;
        array_add(&shown, (uintptr_t)function->module);
        name.size = 0;
        escape_text(&name, function->module ?: "no module");
        size_t width = GAP + name.size * LETTER;
        if (x > MARGIN && x + width > WIDTH - MARGIN)
            x = MARGIN, y += ROW;
        buffer_printf(out, "<rect x=\"%zu\" y=\"%u\" width=\"%d\" height=\"%d\" fill=\"", x, y,
                      PATCH, PATCH);
        put_hue(out, graph, function->module, SHADES / 2);
        buffer_printf(out, "\"/><text x=\"%zu\" y=\"%u\">", x + GAP, y + PATCH - 1);
        put_xml(out, buffer_string(&name), SIZE_MAX);
        buffer_puts(out, "</text>\n");
        x += width + GAP;
    }
    free(shown.items);
    buffer_free(&name);
    return y + ROW;
}

static double width_of(const struct graph *graph, uint64_t count)
{
    return (WIDTH - 2 * MARGIN) * (double)count / (double)graph->total;
}

static bool is_visible(const struct graph *graph, const struct box *box)
{
    return width_of(graph, box->total) >= 0.2;
}

static void put_box(struct buffer *out, const struct graph *graph, size_t node,
                    const struct box *box, unsigned y)
{
    const char *name = name_of(graph, node);
    double x = MARGIN + width_of(graph, box->start);
    double width = width_of(graph, box->total);
    size_t room = width > 6 ? (size_t)((width - 6) / LETTER) : 0;
    buffer_puts(out, "<g><title>");
    put_xml(out, name, SIZE_MAX);
    buffer_printf(out,
                  ": %" PRIu64 " instructions, %.2f%%</title>"
                  "<rect x=\"%.1f\" y=\"%u\" width=\"%.1f\" height=\"%d\" fill=\"",
                  box->total, 100 * (double)box->total / (double)graph->total, x, y, width,
                  ROW - 1);
    put_colour(out, graph, node);
    buffer_puts(out, "\" stroke=\"white\" stroke-width=\"0.3\"/>");
    if (room >= 4) {
        buffer_printf(out, "<text x=\"%.1f\" y=\"%u\">", x + 3, y + ROW - 5);
        put_xml(out, name, strlen(name) > room ? room - 2 : room);
        buffer_puts(out, strlen(name) > room ? "..</text>" : "</text>");
    }
    buffer_puts(out, "</g>\n");
}

/* A node comes after its parent, so one pass adds them up, and another lays them out. */
void flame_write(struct buffer *out, const struct graph *graph, const char *job)
{
    const struct graph_node *nodes = graph->nodes.items;
    SCOPED struct box *boxes = alloc_zeroed((graph->nodes.count + 1) * sizeof *boxes);
    struct buffer title = {0};
    unsigned deepest = 0;
    for (size_t node = graph->nodes.count; node-- > 1;)
        boxes[nodes[node].parent].total += boxes[node].total += nodes[node].count;
    for (size_t node = 1; node < graph->nodes.count; node++) {
        struct box *parent = &boxes[nodes[node].parent];
        boxes[node].start = parent->start + parent->used;
        parent->used += boxes[node].total;
        if (is_visible(graph, &boxes[node]) && nodes[node].depth > deepest)
            deepest = nodes[node].depth;
    }
    struct buffer key = {0};
    unsigned height = put_key(&key, graph, HEAD + (deepest + 1) * ROW + MARGIN) + MARGIN;
    buffer_printf(out,
                  "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"%d\" height=\"%u\" "
                  "viewBox=\"0 0 %d %u\" font-family=\"monospace\" font-size=\"11.5\">\n"
                  "<rect width=\"100%%\" height=\"100%%\" fill=\"white\"/>\n"
                  "<text x=\"%d\" y=\"24\" font-size=\"15\">",
                  WIDTH, height, WIDTH, height, MARGIN);
    escape_text(&title, job);
    put_xml(out, buffer_string(&title), SIZE_MAX);
    buffer_printf(out, ": %" PRIu64 " instructions</text>\n", graph->total);
    for (size_t node = 0; node < graph->nodes.count; node++)
        if (is_visible(graph, &boxes[node]))
            put_box(out, graph, node, &boxes[node], HEAD + (deepest - nodes[node].depth) * ROW);
    buffer_printf(out, "%s</svg>\n", buffer_string(&key));
    buffer_free(&key);
    buffer_free(&title);
}
