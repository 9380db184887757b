/* The commands for breakpoints, watchpoints and other traps. Each writes a trap's text. */
#include <inttypes.h>

#include "base/escape.h"
#include "base/io.h"
#include "console/commands.h"
#include "symbols/data/evaluate.h"

static Dwarf_Die function_in(struct object *object, bool is_program, const char *name)
{
    Dwarf_Die owner;
    Dwarf_Die found = {0};
    if (object && (is_program || object_has_own_dwarf(object)))
        found = dies_find(object_dwarf(object), name, DIE_VALUE, &owner);
    return die_tag(found) == DW_TAG_subprogram ? found : (Dwarf_Die){0};
}

Dwarf_Die stops_find_function(struct console *console, const char *name, struct object **object)
{
    struct modules *modules = console->view.modules;
    const struct strings *files = console->window ? window_files(console->window) : NULL;
    struct module_list loaded = {0};
    Dwarf_Die found = {0};
    if (!files && console->thread)
        modules_list(modules, console->thread->pid, &loaded);
    for (size_t i = 0; !found.addr && i < (files ? files->count : loaded.count); i++) {
        *object = files ? modules_open(modules, files->items[i])
                        : modules_object(modules, loaded.items[i]);
        found = function_in(*object, !i, name);
    }
    free(loaded.items);
    return found;
}

/* Behind the prologue, as in gdb. A function that is inlined has its first line in each copy. */
static char *function_location(struct console *console, const char *name)
{
    struct object *object = NULL;
    Dwarf_Die function = stops_find_function(console, name, &object);
    uint64_t entry = die_entry(function);
    int line;
    if (die_number(function, DW_AT_inline, 0) & DW_INL_inlined && dwarf_decl_file(&function) &&
        dwarf_decl_line(&function, &line) == 0)
        return alloc_printf("%s:%d", io_base_name(dwarf_decl_file(&function)), line);
    size_t cursor = 0;
    /* Overloads have prologues of their own. */
    if (!entry || die_body(object, function) == entry ||
        !object_find_symbol(object, name, &cursor) || object_find_symbol(object, name, &cursor))
        return alloc_string(name);
    return alloc_printf("%s+%" PRIu64, name, die_body(object, function) - entry);
}

static const char *present_file(struct console *console)
{
    struct object *object;
    if (console->listed_file || console->thread)
        return console->listed_file ? console->listed_file : console_frame(console)->file;
    Dwarf_Die start = stops_find_function(console, "main", &object);
    return start.addr ? dwarf_decl_file(&start) : NULL;
}

/* NULL on failure. */
static char *location_for(const struct order *order, const char *text)
{
    struct console *console = order->console;
    uint64_t address;
    if (*text && strspn(text, "0123456789") == strlen(text)) {
        const char *file = present_file(console);
        if (!file)
            error_set(order->error, STATUS_FAILED, "there is no source here; write FILE:%s", text);
        return file ? alloc_printf("%s:%s", io_base_name(file), text) : NULL;
    }
    if (*text && *text != '*')
        return function_location(console, text);
    if (*text && (!console->thread || !strpbrk(text, "$(")))
        return alloc_string(text + 1 + strspn(text + 1, " "));
    if (!console->thread) {
        error_set(order->error, STATUS_FAILED, "the program is not running, so name a place");
        return NULL;
    }
    struct sight sight = console_sight(console, order->error);
    return evaluate_integer(&sight, *text ? text + 1 : "$pc", &address)
               ? alloc_printf("0x%" PRIx64, address)
               : NULL;
}

static bool add(const struct order *order, const char *noun, const char *text)
{
    struct console *console = order->console;
    struct traps *traps = console->options->traps;
    size_t first = traps->list.count;
    if (!traps_parse(traps, noun, text, order->error) ||
        !window_add_traps(console->window, first, order->error))
        return false;
    struct trap *trap = traps->list.items[first];
    if (!trap->is_named) {
        free(trap->id);
        trap->id = alloc_printf("%u", ++console->traps_made);
    }
    SCOPED char *line = alloc_printf("%s %s is set: %s", noun, trap->id, text);
    escape_text(&console->out, line);
    buffer_putc(&console->out, '\n');
    return true;
}

/* What comes before any `if`. `condition` gets the rest, with its blank. */
static char *split(const char *text, const char **condition)
{
    bool is_first = strncmp(text, "if ", 3) == 0;
    *condition = is_first ? text : (strstr(text, " if ") ?: text + strlen(text));
    int length = (int)(*condition - text);
    while (length && text[length - 1] == ' ')
        length--;
    *condition += strspn(*condition, " ");
    return alloc_printf("%.*s", length, text);
}

bool stops_break(const struct order *order)
{
    const char *condition;
    SCOPED char *place = split(order->text, &condition);
    SCOPED char *location = location_for(order, place);
    if (!location)
        return false;
    const char *quote = strchr(location, ' ') ? "\"" : "";
    SCOPED char *text = alloc_printf("at %s%s%s %s%sdo stop%s", quote, location, quote, condition,
                                     *condition ? " " : "", order->variant ? "; remove" : "");
    return add(order, "breakpoint", text);
}

/* A symbol is watched by its name, which holds for the next run too. */
static char *range_for(const struct order *order, const char *text, uint64_t *address)
{
    struct error unused;
    struct value value;
    uint64_t size;
    if (!order->console->thread || strspn(text, "0123456789"))
        return alloc_string(text);
    struct sight sight = console_sight(order->console, &unused);
    if (!evaluate(&sight, text, &value))
        return alloc_string(text);
    if (!value.is_stored || !type_size(&sight, value.type, &size) || !size) {
        error_set(order->error, STATUS_FAILED,
                  "%s is not in storage, or is a bit-field; watch a range, or set a reg trap",
                  text);
        return NULL;
    }
    struct place place =
        modules_locate(sight.frames->modules, sight.frames->moment->pid, value.address);
    if (place.symbol && !place.offset && strcmp(place.symbol, text) == 0)
        return alloc_string(text);
    *address = value.address;
    return alloc_printf("0x%" PRIx64 ".%" PRIu64, value.address, size);
}

/* The frame in whose part of the stack the address lies, or NULL. */
static const struct frame *frame_with(struct frames *frames, uint64_t address)
{
    const struct frame *frame = frames_get(frames, 0);
    if (address < s390_wrap(&frame->regs, frame->regs.gr[15]))
        return NULL;
    for (size_t i = 1; frame && address >= frame->cfa; i++)
        frame = frame_is_main(frame) ? NULL : frames_get(frames, i);
    return frame;
}

bool stops_watch(const struct order *order)
{
    const char *condition;
    SCOPED char *target = split(order->text, &condition);
    uint64_t address = 0;
    SCOPED char *range = range_for(order, target, &address);
    if (!range)
        return false;
    SCOPED char *text =
        alloc_printf("store into %s step 1%s%s", range, *condition ? " " : "", condition);
    if (!add(order, "watchpoint", text))
        return false;
    struct console *console = order->console;
    const struct traps *traps = console->options->traps;
    const struct frame *home =
        console->thread && address ? frame_with(&console->frames, address) : NULL;
    if (home)
        array_add(&console->local_watches,
                  (struct local_watch){alloc_string(traps->list.items[traps->list.count - 1]->id),
                                       activation_of(&console->frames, home)});
    return true;
}

bool stops_trap(const struct order *order)
{
    return add(order, "trap", order->text);
}

static bool is_listed(const struct trap *trap)
{
    return trap && (!trap->is_removed || trap->is_disabled);
}

static void switch_trap(struct trap *trap, int variant)
{
    if (variant == STOPS_ENABLE && trap->is_disabled)
        trap_enable(trap);
    trap->is_removed = variant != STOPS_ENABLE;
    trap->is_disabled = variant == STOPS_DISABLE;
}

bool stops_switch(const struct order *order)
{
    struct traps *traps = order->console->options->traps;
    SCOPED char *text = alloc_string(order->text);
    bool is_valid = true;
    array_each(trap, &traps->list)
        if (!*order->text && is_listed(*trap))
            switch_trap(*trap, order->variant);
    for (char *rest = text, *id; is_valid && (id = strtok_r(rest, " \t,", &rest));) {
        if (is_listed(traps_find(traps, id)))
            switch_trap(traps_find(traps, id), order->variant);
        else
            is_valid = fail(order->error, "there is no trap %s; 'traps' lists them", id);
    }
    window_review(order->console->window, true);
    return is_valid;
}

void stops_drop_outlived(struct console *console)
{
    for (size_t i = console->local_watches.count; i-- > 0;) {
        struct local_watch *watch = &console->local_watches.items[i];
        struct trap *trap = traps_find(console->options->traps, watch->id);
        struct frames frames = {.modules = console->view.modules};
        if (is_listed(trap) && !console_find_frame(console, watch->home, &frames)) {
            switch_trap(trap, STOPS_DELETE);
            window_review(console->window, true);
            buffer_printf(&console->out, "watchpoint %s is deleted: its frame is gone\n", trap->id);
        }
        if (!is_listed(trap)) {
            free(watch->id);
            array_remove(&console->local_watches, i);
        }
        frames_free(&frames);
    }
}

bool stops_list(const struct order *order)
{
    const struct traps *traps = order->console->options->traps;
    struct buffer *out = &order->console->out;
    size_t start = out->size;
    array_each(each, &traps->list) {
        const struct trap *trap = *each;
        SCOPED char *line = alloc_printf("%-4s %" PRIu64 " hit%s  %s%s", trap->id, trap->hits,
                                         trap->hits == 1 ? " " : "s", trap->text,
                                         trap->is_disabled ? "  (disabled)" : "");
        if (!is_listed(trap))
            continue;
        escape_text(out, line);
        buffer_putc(out, '\n');
    }
    buffer_puts(out, out->size == start ? "there are no traps\n" : "");
    array_each(variable, &traps->variables) {
        escape_text(out, variable->name);
        buffer_printf(out, " = %" PRId64 "\n", (int64_t)variable->value);
    }
    return true;
}
