#include "cli/last_fault.h"

#include <signal.h>

#include "output/describe.h"
#include "symbols/modules.h"

static void find_entries(struct last_fault *fault, struct store *store, const struct event *load)
{
    static const char *const names[] = {"rust_panic", "__rustc::rust_panic", "runtime.gopanic",
                                        "testing.(*common).Fail"};
    struct modules *modules = modules_new(store);
    modules_follow(modules, load);
    const struct module *module = modules_loaded_by(modules, load);
    struct object *object = module ? modules_object(modules, module) : NULL;
    for (size_t i = 0, found = 0; object && i < COUNT(names); i++) {
        const struct symbol *symbol = object_find_symbol(object, names[i], &(size_t){0});
        if (symbol && found < COUNT(fault->panic_entries))
            fault->panic_entries[found++] = symbol->address + module_bias(module, object);
    }
    const struct symbol *again =
        object ? object_find_symbol(object, "testing.tRunner.func1.2", &(size_t){0}) : NULL;
    fault->repanic_entry = again ? again->address + module_bias(module, object) : 0;
    modules_free(modules);
}

static bool is_fault(const struct event_siginfo *info)
{
    return info->code > 0 && (info->number == SIGSEGV || info->number == SIGBUS ||
                              info->number == SIGILL || info->number == SIGFPE);
}

void last_fault_follow(struct last_fault *fault, struct store *store, const struct event *event)
{
    if (event->type == EVENT_INSN) {
        fault->count++;
        fault->is_settled |= fault->panic_number && event->pc == fault->repanic_entry;
        if (!fault->is_settled &&
            (event->pc == fault->panic_entries[0] || event->pc == fault->panic_entries[1]))
            fault->panic_number = fault->count;
    } else if (event->type == EVENT_SIGNAL && is_fault(&event->signal.info)) {
        fault->signal = event->signal.info.number;
        fault->signal_number = fault->count;
    } else if (event->type == EVENT_MAP && event->map.loaded && event->map.role == MODULE_PROGRAM) {
        find_entries(fault, store, event);
    }
}

/* A fault comes first, because the panic that follows it is only its report. */
uint64_t last_fault_describe(const struct last_fault *fault, struct buffer *out)
{
    if (fault->signal_number) {
        buffer_puts(out, " after ");
        describe_signal(out, fault->signal);
        return fault->signal_number;
    }
    buffer_puts(out, fault->panic_number ? " after a panic or a failed test" : "");
    return fault->panic_number;
}
