#include "traps/suggest.h"

#include <inttypes.h>

#include "base/io.h"
#include "base/spelling.h"
#include "symbols/data/globals.h"

enum { MOST_SUGGESTIONS = 3 };

struct nearest {
    const char *wanted;
    size_t distance; /* of those in `names`; at first, the most that is accepted */
    struct strings names;
};

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

static void consider(void *context, const char *name)
{
    struct nearest *nearest = context;
    size_t length = strlen(name);
    size_t wanted = strlen(nearest->wanted);
    /* A function without its scope or package, or what an optimiser has made of a function. */
    bool is_kin = length > wanted + 1 &&
                  ((strncmp(name, nearest->wanted, wanted) == 0 && name[wanted] == '.') ||
                   (strcmp(name + length - wanted, nearest->wanted) == 0 &&
                    strchr(":./", name[length - wanted - 1])));
    if (!is_kin && (length > SPELLING_LONGEST || length > wanted + nearest->distance ||
                    wanted > length + nearest->distance))
        return;
    size_t found = is_kin ? 0 : spelling_distance(nearest->wanted, name);
    if (found < nearest->distance) {
        strings_free(&nearest->names);
        nearest->distance = found;
    }
    for (size_t i = 0; i < nearest->names.count; i++)
        if (strcmp(nearest->names.items[i], name) == 0)
            return;
    if (found == nearest->distance && nearest->names.count < MOST_SUGGESTIONS)
        strings_add(&nearest->names, name);
}

static void join(struct buffer *out, const struct strings *names, const char *last_separator)
{
    for (size_t i = 0; i < names->count; i++) {
        if (i)
            buffer_puts(out, i + 1 == names->count ? last_separator : ", ");
        buffer_puts(out, io_base_name(names->items[i]));
    }
}

static void explain_symbol(const struct location *location, struct modules *modules,
                           const struct strings *files, struct buffer *out)
{
    struct nearest nearest = {location->name,
                              strlen(location->name) < 2 ? 0
                                                         : least(1 + strlen(location->name) / 4, 3),
                              {0}};
    for (size_t i = 0; i < files->count; i++) {
        struct object *object = modules_open(modules, files->items[i]);
        if (object && (!location->module || module_is_named(location->module, files->items[i])))
            object_each_name(object, consider, &nearest);
    }
    buffer_printf(out, "there is no symbol '%s' in %s; ", location->name,
                  location->module ? location->module : "the program or its libraries");
    if (nearest.names.count) {
        buffer_puts(out, "did you mean ");
        join(out, &nearest.names, " or ");
        buffer_putc(out, '?');
    } else if (files->count && modules_open(modules, files->items[0]) &&
               object_is_snapshot(modules_open(modules, files->items[0]))) {
        buffer_puts(out, "a recording of format 1 has no locals; for code, give 0xADDR, module+OFF "
                         "or file.c:LINE");
    } else {
        buffer_puts(out, "if it is stripped or inlined, give 0xADDR, module+OFF or file.c:LINE");
    }
    strings_free(&nearest.names);
}

static bool is_go(struct object *object)
{
    size_t cursor = 0;
    return object_find_symbol(object, "runtime.main", &cursor);
}

static const char *find_in_dwarf(struct object *object, const char *name)
{
    Dwarf_Die owner;
    size_t length = globals_name_length(object, name) ?: strcspn(name, is_go(object) ? "[" : ".[");
    SCOPED char *whole = alloc_printf("%.*s", (int)length, name);
    Dwarf_Die found = dies_find(object_dwarf(object), whole, DIE_VALUE, &owner);
    if (die_is_data(found) && name[strlen(whole)])
        return "is no part of that variable; check the members and the bounds with whatis in 't390 "
               "debug'";
    if (die_tag(found) == DW_TAG_subprogram && die_has(found, DW_AT_inline))
        return "is inlined wherever it is used; give file.c:LINE";
    return dies_have_local(object_dwarf(object), whole)
               ? "is a local variable, and has no one address; use watch in 't390 debug'"
               : NULL;
}

/* What a name is that has no fixed address; or NULL. */
static const char *find_obstacle(const char *name, struct modules *modules,
                                 const struct strings *files)
{
    const char *obstacle;
    if (strstr(name, "->"))
        return "follows a pointer, and has no one address; use watch in 't390 debug'";
    for (size_t i = 0; i < files->count; i++) {
        struct object *object = modules_open(modules, files->items[i]);
        if (object && object_has_thread_local(object, name))
            return "is thread-local, and has no one address; use watch in 't390 debug'";
        if (object && object_has_own_dwarf(object) && (obstacle = find_in_dwarf(object, name)))
            return obstacle;
        if (object && is_go(object) && !globals_name_length(object, name))
            return NULL; /* its names have dots and brackets of their own */
    }
    return strchr(name, '[') || (strchr(name, '.') && !strstr(name, ".so"))
               ? "is no symbol; a member or an element of a variable needs -g and a live run"
               : NULL;
}

bool suggest_missing(const struct location *location, struct modules *modules,
                     const struct strings *files, struct error *error)
{
    struct buffer text = {0};
    const char *obstacle;
    if (location_is_generated(location)) {
        buffer_puts(&text, "the program has given no generated code that name in a perf map or a "
                           "jitdump; --profile=functions shows the names");
    } else if (location->module && !location_has_module(location, files)) {
        buffer_printf(&text, "no module '%s' is loaded; the program has ", location->module);
        join(&text, files, " and ");
    } else if (location->kind == LOCATION_LINE) {
        buffer_printf(&text,
                      "there are no source lines for '%s'; check the name, and compile with -g",
                      location->name);
    } else if ((obstacle = find_obstacle(location->name, modules, files))) {
        buffer_printf(&text, "'%s' %s", location->name, obstacle);
    } else {
        explain_symbol(location, modules, files, &text);
    }
    error_set(error, STATUS_FAILED, "%s: %s", location->text, buffer_string(&text));
    buffer_free(&text);
    return false;
}

bool suggest_relative(const struct location *location, const struct scope *scope,
                      struct error *error)
{
    const char *file = scope->files->count ? scope->files->items[0] : NULL;
    struct object *program = file ? modules_open(scope->modules, file) : NULL;
    uint64_t address = location->number;
    if (!program || object_base(program) || !object_is_code(program, address) ||
        !(object_is_function(program, address) || object_nameless_start(program, address)))
        return true;
    return fail(error, "%s: %s is position-independent, and never lies there; write %s+0x%" PRIx64,
                location->text, io_base_name(file), io_base_name(file), address);
}
