#include "console/stops.h"

#include <inttypes.h>

#include "base/escape.h"
#include "base/io.h"
#include "expr/evaluate.h"

/* Behind the prologue, as in gdb. A function that is inlined has its first line in each copy. */
static char *function_location(struct console *console, const char *name)
{
    struct object *object = NULL;
    Dwarf_Die function = console_find_function(console, name, &object);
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
    Dwarf_Die start = console_find_function(console, "main", &object);
    return start.addr ? dwarf_decl_file(&start) : NULL;
}

/* NULL on failure. */
static char *location_for(const struct invocation *args, const char *text)
{
    struct console *console = args->console;
    uint64_t address;
    if (*text && strspn(text, "0123456789") == strlen(text)) {
        const char *file = present_file(console);
        if (!file)
            error_set(args->error, STATUS_FAILED, "there is no source here; write FILE:%s", text);
        return file ? alloc_printf("%s:%s", io_base_name(file), text) : NULL;
    }
    if (*text && *text != '*')
        return function_location(console, text);
    if (*text && (!console->thread || !strpbrk(text, "$(")))
        return alloc_string(text + 1 + strspn(text + 1, " "));
    if (!console->thread) {
        error_set(args->error, STATUS_FAILED, "the program is not running, so name a place");
        return NULL;
    }
    struct eval_context eval = console_eval(console, args->error);
    return evaluate_integer(&eval, *text ? text + 1 : "$pc", &address)
               ? alloc_printf("0x%" PRIx64, address)
               : NULL;
}

/* Returns its id, or NULL. */
static const char *add(const struct invocation *args, const char *noun, const char *text)
{
    const char *id = target_add_trap(args->console->target, noun, text, args->error);
    if (!id)
        return NULL;
    SCOPED char *line = alloc_printf("%s %s is set: %s", noun, id, text);
    escape_text(&args->console->out, line);
    buffer_putc(&args->console->out, '\n');
    return id;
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

bool stops_break(const struct invocation *args)
{
    const char *condition;
    SCOPED char *place = split(args->text, &condition);
    SCOPED char *location = location_for(args, place);
    if (!location)
        return false;
    const char *quote = strchr(location, ' ') ? "\"" : "";
    SCOPED char *text = alloc_printf("at %s%s%s %s%sdo stop%s", quote, location, quote, condition,
                                     *condition ? " " : "", args->variant ? "; remove" : "");
    return add(args, "breakpoint", text);
}

/* A symbol is watched by its name, which holds for the next run too. */
static char *range_for(const struct invocation *args, const char *text, uint64_t *address)
{
    struct error unused;
    struct value value;
    uint64_t size;
    if (!args->console->thread || strspn(text, "0123456789"))
        return alloc_string(text);
    struct eval_context eval = console_eval(args->console, &unused);
    if (!evaluate(&eval, text, &value))
        return alloc_string(text);
    if (!value.is_stored || !type_size(&eval, value.type, &size) || !size) {
        error_set(args->error, STATUS_FAILED,
                  "%s is not in storage, or is a bit-field; watch a range, or set a reg trap",
                  text);
        return NULL;
    }
    struct place place = modules_locate(eval.frames->modules, eval.frames->ctx->pid, value.address);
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

bool stops_watch(const struct invocation *args)
{
    const char *condition;
    size_t option = strcspn(args->text, " ");
    bool is_location = option >= 2 && strncmp(args->text, "-location", option) == 0;
    const char *rest =
        is_location ? args->text + option + strspn(args->text + option, " ") : args->text;
    SCOPED char *target = split(rest, &condition);
    uint64_t address = 0;
    SCOPED char *range = range_for(args, target, &address);
    if (!range)
        return false;
    SCOPED char *text =
        alloc_printf("store into %s step 1%s%s", range, *condition ? " " : "", condition);
    struct console *console = args->console;
    const char *id = add(args, "watchpoint", text);
    const struct frame *home =
        id && address && !is_location ? frame_with(&console->frames, address) : NULL;
    if (home)
        array_add(&console->local_watches,
                  (struct local_watch){alloc_string(id), activation_of(&console->frames, home)});
    return id;
}

bool stops_trap(const struct invocation *args)
{
    return add(args, "trap", args->text);
}

bool stops_condition(const struct invocation *args)
{
    size_t length = strcspn(args->text, " \t");
    SCOPED char *id = alloc_printf("%.*s", (int)length, args->text);
    const char *condition = args->text + length + strspn(args->text + length, " \t");
    if (!length)
        return fail(args->error, "write it as: condition ID [EXPR]");
    if (!target_set_condition(args->console->target, id, condition, args->error))
        return false;
    escape_text(&args->console->out, id);
    buffer_puts(&args->console->out,
                *condition ? " has that condition now\n" : " has no condition now\n");
    return true;
}

bool stops_switch(const struct invocation *args)
{
    struct target *target = args->console->target;
    enum trap_change change = (enum trap_change)args->variant;
    SCOPED char *text = alloc_string(args->text);
    for (char *rest = text, *id; (id = strtok_r(rest, " \t,", &rest));)
        if (!target_change_trap(target, id, change))
            return fail(args->error, "there is no trap %s; 'traps' lists them", id);
    return *args->text || target_change_trap(target, NULL, change);
}

void stops_drop_outlived(struct console *console)
{
    for (size_t i = console->local_watches.count; i-- > 0;) {
        struct local_watch *watch = &console->local_watches.items[i];
        struct frames frames = {.modules = console->view.modules};
        if (!console_find_frame(console, watch->home, &frames) &&
            target_change_trap(console->target, watch->id, TRAP_DELETE))
            buffer_printf(&console->out, "watchpoint %s is deleted: its frame is gone\n",
                          watch->id);
        if (!target_has_trap(console->target, watch->id)) {
            free(watch->id);
            array_remove(&console->local_watches, i);
        }
        frames_free(&frames);
    }
}

bool stops_list(const struct invocation *args)
{
    struct strings lines = {0};
    target_list_traps(args->console->target, &lines);
    for (size_t i = 0; i < lines.count; i++) {
        escape_text(&args->console->out, lines.items[i]);
        buffer_putc(&args->console->out, '\n');
    }
    strings_free(&lines);
    return true;
}
