#include "symbols/store.h"

static bool is_same_source(const struct source *a, const struct source *b)
{
    return strcmp(a->path, b->path) == 0 && strcmp(a->file, b->file) == 0 &&
           a->status.st_ino == b->status.st_ino && a->status.st_size == b->status.st_size &&
           a->status.st_mtim.tv_sec == b->status.st_mtim.tv_sec &&
           a->status.st_mtim.tv_nsec == b->status.st_mtim.tv_nsec &&
           a->image.size == b->image.size &&
           (!a->image.size || memcmp(a->image.data, b->image.data, a->image.size) == 0);
}

struct source *store_source(struct store *store, const char *path, const char *file,
                            struct bytes image)
{
    struct source wanted = {.path = (char *)path, .file = (char *)file, .image = image};
    if (!store->is_recorded && *file &&
        (stat(file, &wanted.status) != 0 || !S_ISREG(wanted.status.st_mode)))
        wanted.file = "";
    uint64_t hash = table_mix_text(0, path);
    wanted.namesake = table_get_pointer(&store->latest, hash);
    for (struct source *source = wanted.namesake; source; source = source->namesake)
        if (is_same_source(source, &wanted))
            return source;

    struct source *source = alloc_copy(&wanted, sizeof wanted);
    source->path = alloc_string(wanted.path);
    source->file = alloc_string(wanted.file);
    source->image.data = image.size ? alloc_copy(image.data, image.size) : NULL;
    array_add(&store->sources, source);
    table_set_pointer(&store->latest, hash, source);
    return source;
}

static struct object *open_stored(struct stored_object *stored)
{
    if (!stored->is_open)
        stored->object = object_open_files(stored->file, &stored->files);
    stored->is_open = true;
    return stored->object;
}

struct object *store_open(struct store *store, struct source *source)
{
    if (source->opened)
        return source->object;
    if (store->is_recorded) {
        array_each(stored, &store->objects)
            if (strcmp(stored->file, source->file) == 0)
                source->object = open_stored(stored);
    } else if (source->image.size) {
        source->object = object_open_image(source->path, source->image);
    } else if (*source->file) {
        source->object = object_open(source->file, &store->search);
    }
    source->opened = true;
    return source->object;
}

void store_free(struct store *store)
{
    array_each(source, &store->sources) {
        if (!store->is_recorded)
            object_close((*source)->object);
        free((*source)->path);
        free((*source)->file);
        free((void *)(*source)->image.data);
        free(*source);
    }
    array_each(stored, &store->objects) {
        free(stored->file);
        object_close(stored->object);
    }
    generated_free(&store->generated);
    table_free(&store->latest);
    free(store->sources.items);
    free(store->objects.items);
}
