#include "session/markers.h"

#include "include/t390/control.h"

void markers_find(struct markers *markers, struct object *object, int32_t pid, uint64_t bias)
{
    enum { NOP_OPCODE = 0x4700 };
    struct bytes list = object ? object_section(object, T390_MARKER_SECTION) : (struct bytes){0};
    for (size_t at = 0; at + 8 <= list.size; at += 8) {
        /* The linker leaves an entry behind when it drops a function. */
        uint64_t address = s390_load8(list.data + at);
        struct bytes code = object_code(object, address);
        uint32_t word = code.size < 4 ? 0 : s390_load4(code.data) ^ (uint32_t)NOP_OPCODE << 16;
        if (word == T390_MARKER_ON || word == T390_MARKER_OFF)
            array_add(markers, (struct marker){pid, address + bias, word == T390_MARKER_ON});
    }
}

void markers_follow(struct markers *markers, struct modules *modules, const struct event *event)
{
    for (size_t i = markers->count; i-- > 0;)
        if (event_takes_away(event, markers->items[i].pid, markers->items[i].address))
            array_remove(markers, i);
    const struct module *module = modules_loaded_by(modules, event);
    struct object *object =
        module && module->role != MODULE_LOADER ? modules_object(modules, module) : NULL;
    if (object)
        markers_find(markers, object, event->pid, module_bias(module, object));
}
