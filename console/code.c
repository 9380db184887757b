#include "console/code.h"

#include "base/number.h"
#include "console/show.h"
#include "expr/evaluate.h"
#include "output/listing.h"

enum { LISTED_LINES = 10, USUAL_HISTORY = 16, USUAL_INSTRUCTIONS = 16 };

/* Its path as the debug information has it. */
static const char *find_file(struct console *console, const char *name)
{
    struct object *object = NULL;
    return console_find_function(console, "main", &object).addr ? object_find_file(object, name)
                                                                : NULL;
}

static bool find_source(const struct invocation *args, const char *text, const char **file,
                        int *line)
{
    struct console *console = args->console;
    const char *colon = strrchr(text, ':');
    struct object *object;
    uint64_t number;
    bool has_number = number_parse(colon ? colon + 1 : text, &number);
    if (has_number && colon) {
        SCOPED char *name = alloc_printf("%.*s", (int)(colon - text), text);
        *file = find_file(console, name);
    } else if (*text && !has_number) {
        Dwarf_Die function = console_find_function(console, text, &object);
        *file = function.addr && dwarf_decl_line(&function, line) == 0 ? dwarf_decl_file(&function)
                                                                       : NULL;
        if (die_entry(function))
            object_line_at(object, die_entry(function), file, line);
    } else if (console->listed_file || console->thread) {
        *file = console->listed_file ? console->listed_file : console_frame(console)->file;
        *line = console->thread ? console_frame(console)->line : 1;
    } else {
        find_source(args, "main", file, line);
    }
    *line = has_number ? (int)(number & INT32_MAX / 2) : *line;
    return *file || fail(args->error, "no source is known for %s", *text ? text : "this place");
}

bool code_list(const struct invocation *args)
{
    struct console *console = args->console;
    const char *file = console->listed_file;
    int first = console->listed_line;
    if (*args->text || !file) {
        if (!find_source(args, args->text, &file, &first))
            return false;
        first = first > LISTED_LINES / 2 ? first - LISTED_LINES / 2 : 1;
    }
    int count = show_source(console, file, first, LISTED_LINES);
    console->listed_file = file;
    console->listed_line = first + count;
    console->repeated = alloc_string("list");
    return count || fail(args->error, "%s cannot be read, or has no line %d", file, first);
}

bool code_disassemble(const struct invocation *args)
{
    struct console *console = args->console;
    struct eval_context eval = console_eval(console, args->error);
    uint64_t address = eval.frame->at;
    if (*args->text && !evaluate_integer(&eval, args->text, &address))
        return false;
    const struct module *module =
        modules_find(console->view.modules, console->thread->pid, address);
    struct object *object = module ? modules_object(console->view.modules, module) : NULL;
    uint64_t bias = object ? module_bias(module, object) : 0;
    const struct symbol *symbol = object ? object_symbol_at(object, address - bias) : NULL;
    if (!symbol)
        return show_code(console, address + address % 2, UINT64_MAX, USUAL_INSTRUCTIONS,
                         args->error);
    return show_code(console, symbol->address + bias,
                     symbol->address + bias + object_symbol_size(object, symbol), UINT64_MAX,
                     args->error);
}

bool code_history(const struct invocation *args)
{
    struct console *console = args->console;
    const struct ring *ring = target_history(console->target, console->thread->tid);
    struct wire_event kept;
    uint64_t most;
    uint64_t expected = 0;
    if (!args_number(args, 1, USUAL_HISTORY, &most))
        return false;
    for (size_t cursor = 0, left = ring->instructions; ring_next(ring, &cursor, &kept); left--) {
        if (left > most)
            continue;
        if (expected && kept.event.pc != expected)
            buffer_puts(&console->out, "(instructions that were not traced)\n");
        listing_insn(&console->view, &kept.event);
        expected = kept.event.insn.next;
    }
    return ring->instructions ||
           fail(args->error, "no instruction of this thread has been traced; history has those "
                             "of steps, and of runs with 'listing on' or 'listing quiet'");
}
