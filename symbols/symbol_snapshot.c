#include "symbols/symbol_snapshot.h"

#include <limits.h>

#include "symbols/object_private.h"

/* Codes the count of an array, and when decoding makes that many empty items. */
#define code_count(codec, array)                                                                   \
    do {                                                                                           \
        size_t wanted = codec_value(codec, (array)->count, (codec)->in.size);                      \
        if (!(codec)->out && wanted) {                                                             \
            (array)->items = alloc_zeroed(wanted * ARRAY_ITEM_SIZE(array));                        \
            (array)->count = (array)->capacity = wanted;                                           \
        }                                                                                          \
    } while (0)

static void code_flags(struct codec *codec, bool *const flags[], unsigned count)
{
    uint64_t bits = 0;
    for (unsigned i = 0; i < count; i++)
        bits |= (uint64_t)*flags[i] << i;
    codec_limited(codec, bits, (1U << count) - 1);
    for (unsigned i = 0; i < count; i++)
        *flags[i] = bits >> i & 1;
}

static void code_symbols(struct codec *codec, struct object *object)
{
    uint64_t previous = 0;
    codec_number(codec, object->base);
    code_count(codec, &object->code);
    array_each(segment, &object->code) {
        codec_number(codec, segment->start);
        codec_number(codec, segment->size);
    }
    codec_strings(codec, &object->exports);
    code_count(codec, &object->symbols);
    array_each(symbol, &object->symbols) {
        previous = symbol->address = codec_difference(codec, symbol->address, previous);
        codec_number(codec, symbol->size);
        code_flags(codec,
                   (bool *[]){&symbol->is_code, &symbol->is_function, &symbol->is_exported,
                              &symbol->is_indirect, &symbol->is_plt},
                   5);
        codec_string(codec, &symbol->name);
        if (!codec->out)
            symbol->name = symbol->own_name = alloc_string(symbol->name);
    }
}

struct object *snapshot_read_symbols(struct codec *codec)
{
    struct object *object = alloc_zeroed(sizeof *object);
    object->has_symbols = object->has_exports = true;
    code_symbols(codec, object);
    return object;
}

static void code_rows(struct codec *codec, struct unit *unit)
{
    struct line_row previous = {0};
    codec_strings(codec, &unit->files);
    code_count(codec, &unit->rows);
    array_each(row, &unit->rows) {
        row->address = codec_difference(codec, row->address, previous.address);
        uint64_t line = codec_difference(codec, (uint64_t)row->line, (uint64_t)previous.line);
        uint64_t file =
            codec_value(codec, (uint64_t)row->file << 1 | row->is_statement, UINT32_MAX);
        codec->damaged |= line > INT_MAX || (line && file >> 1 >= unit->files.count);
        previous = *row = (struct line_row){row->address, (uint32_t)(file >> 1),
                                            codec->damaged ? 0 : (int)line, file & 1};
    }
}

void snapshot_read_lines(struct codec *codec, struct object *object)
{
    struct unit unit = {.is_read = true};
    for (uint64_t size; (size = codec_value(codec, 0, UINT64_MAX));) {
        uint64_t start = codec_value(codec, 0, UINT64_MAX);
        array_add(&object->ranges, (struct unit_range){start, start + size, object->units.count});
    }
    code_rows(codec, &unit);
    array_add(&object->units, unit);
    object->has_units = false; /* the ranges are to be sorted */
}
