#include "session/sanitizers.h"

bool sanitizers_are_loaded_by(struct modules *modules, const struct event *event)
{
    static const char *const libraries[] = {"libasan.", "liblsan.", "libclang_rt.asan"};
    static const char *const starts[] = {"__asan_init", "__lsan_init"};
    const struct module *module = modules_loaded_by(modules, event);
    for (size_t i = 0; module && i < COUNT(libraries); i++)
        if (strncmp(module->name, libraries[i], strlen(libraries[i])) == 0)
            return true;
    struct object *object =
        module && module->role == MODULE_PROGRAM ? modules_object(modules, module) : NULL;
    /* Both compilers start them from this section, which few other programs have. */
    return object && object_section(object, ".preinit_array").size &&
           (object_imports_any(object, starts, COUNT(starts)) ||
            object_find_quickly(object, "__lsan_do_leak_check"));
}
