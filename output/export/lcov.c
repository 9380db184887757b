/* lcov's tracefile, as geninfo(1) describes it. */
#include <inttypes.h>

#include "base/escape.h"
#include "output/export/graph.h"

/* In the order in which a file has them. */
enum kind { FUNCTION, BRANCH, LINE, KINDS };

struct fact {
    const char *file;
    enum kind kind;
    int line;
    uint64_t address;
    const char *name;
    uint64_t count, taken;
};

struct facts {
    ARRAY(struct fact) list;
    struct object *object;
};

static void add_row(void *context, uint64_t address, const char *file, int line)
{
    struct facts *facts = context;
    const struct symbol *symbol = object_symbol_at(facts->object, address);
    array_add(&facts->list, (struct fact){file, LINE, .line = line});
    if (symbol && symbol->address == address &&
        object_line_at(facts->object, address, &file, &line))
        array_add(&facts->list, (struct fact){file, FUNCTION, line, .name = symbol->name});
}

static void add_site(struct facts *facts, const struct graph_site *site)
{
    const struct symbol *symbol = object_symbol_at(site->object, site->address);
    struct fact fact = {site->place.file, LINE, site->place.line, .count = site->count};
    array_add(&facts->list, fact);
    if (symbol && symbol->address == site->address)
        array_add(&facts->list,
                  (struct fact){fact.file, FUNCTION, fact.line, 0, symbol->name, fact.count, 0});
    if (site->is_conditional)
        array_add(&facts->list, (struct fact){fact.file, BRANCH, fact.line, site->address, NULL,
                                              fact.count, site->taken});
}

static int compare_places(const struct fact *a, const struct fact *b)
{
    int order = strcmp(a->file, b->file);
    order = order ? order : (int)a->kind - (int)b->kind;
    order = order ? order : a->line - b->line;
    order = order ? order : (a->address > b->address) - (a->address < b->address);
    return order || !a->name ? order : strcmp(a->name, b->name);
}

/* The greatest count first. */
static int compare(const void *left, const void *right)
{
    const struct fact *a = left;
    const struct fact *b = right;
    return compare_places(a, b) ?: (a->count < b->count) - (a->count > b->count);
}

static void put_fact(struct buffer *out, const struct fact *fact, unsigned number)
{
    if (fact->kind == LINE) {
        buffer_printf(out, "DA:%d,%" PRIu64 "\n", fact->line, fact->count);
    } else if (fact->kind == BRANCH) {
        buffer_printf(out, "BRDA:%d,%u,0,%" PRIu64 "\nBRDA:%d,%u,1,%" PRIu64 "\n", fact->line,
                      number, fact->count - fact->taken, fact->line, number, fact->taken);
    } else {
        buffer_printf(out, "FN:%d,", fact->line);
        escape_text(out, fact->name);
        buffer_printf(out, "\nFNDA:%" PRIu64 ",", fact->count);
        escape_text(out, fact->name);
        buffer_putc(out, '\n');
    }
}

/* Returns where the next file's facts begin. */
static const struct fact *put_file(struct buffer *out, const struct fact *first,
                                   const struct fact *end)
{
    static const char *const totals[] = {"FN", "BR", "L"};
    unsigned found[KINDS] = {0};
    unsigned hit[KINDS] = {0};
    const struct fact *fact = first;
    buffer_puts(out, "TN:\nSF:");
    escape_text(out, first->file);
    buffer_putc(out, '\n');
    for (; fact < end && strcmp(fact->file, first->file) == 0; fact++) {
        if (fact > first && compare_places(fact - 1, fact) == 0)
            continue;
        put_fact(out, fact, found[BRANCH] / 2);
        found[fact->kind] += fact->kind == BRANCH ? 2 : 1;
        hit[fact->kind] += (unsigned)(fact->count > fact->taken) + (fact->taken > 0);
    }
    for (size_t kind = 0; kind < KINDS; kind++)
        buffer_printf(out, "%sF:%u\n%sH:%u\n", totals[kind], found[kind], totals[kind], hit[kind]);
    buffer_puts(out, "end_of_record\n");
    return fact;
}

bool lcov_write(struct buffer *out, const struct graph *graph, bool is_selective)
{
    struct facts facts = {0};
    struct numbers objects = {0};
    array_each(site, &graph->sites) {
        if (!site->place.file || !(is_selective || site->place.in_program))
            continue;
        add_site(&facts, site);
        if (numbers_has(&objects, (uintptr_t)site->object))
            continue;
        array_add(&objects, (uintptr_t)site->object);
        facts.object = site->object;
        object_each_line(site->object, add_row, &facts);
    }
    if (facts.list.count) {
        const struct fact *end = facts.list.items + facts.list.count;
        qsort(facts.list.items, facts.list.count, sizeof(struct fact), compare);
        for (const struct fact *fact = facts.list.items; fact < end;)
            fact = put_file(out, fact, end);
    }
    free(facts.list.items);
    free(objects.items);
    return facts.list.count;
}
