#include "traps/parse/sources.h"

void trap_sources_free(struct trap_sources *sources)
{
    array_each(source, &sources->list) {
        free(source->name);
        buffer_free(&source->text);
    }
    free(sources->list.items);
    free(sources->choice.minors.items);
    strings_free(&sources->choice.groups);
    strings_free(&sources->choice.types);
}

bool trap_sources_parse(const struct trap_sources *sources, struct traps *traps,
                        struct error *error)
{
    size_t count = traps->list.count;
    array_each(source, &sources->list) {
        if (source->is_file ? traps_read_file(traps, source->name, buffer_bytes(&source->text),
                                              &sources->choice, error)
                            : traps_parse(traps, source->name, buffer_string(&source->text), error))
            continue;
        traps_truncate(traps, count);
        return false;
    }
    return true;
}
