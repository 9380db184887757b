#include "symbols/data/contents.h"

#include "symbols/data/contents_reader.h"

static bool begins_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

static bool is_described_by(Dwarf_Die record, const struct contents_row *row)
{
    if (!begins_with(die_name(record), row->prefix))
        return false;
    struct buffer name = {0};
    if (*row->scope)
        die_put_name(&name, record);
    bool is_in_scope = begins_with(buffer_string(&name), row->scope);
    buffer_free(&name);
    return is_in_scope;
}

static const struct contents_row *row_for(Dwarf_Die record)
{
    int language = die_language(record);
    const struct contents_row *row =
        language == DW_LANG_Go ? contents_of_go
                               : (language == DW_LANG_Rust ? contents_of_rust : contents_of_cxx);
    while (row->read && !is_described_by(record, row))
        row++;
    return row->read ? row : NULL;
}

bool contents_of(struct eval_context *eval, const struct value *value, struct contents *contents)
{
    Dwarf_Die type = type_die(value->type);
    /* Go's maps and channels are pointers. */
    bool may_have = die_is_record(type) ||
                    (die_tag(type) == DW_TAG_pointer_type && die_language(type) == DW_LANG_Go);
    const struct contents_row *row = may_have ? row_for(type) : NULL;
    if (!row)
        return false;
    struct contents_reader reader = {eval, value, contents, row->name,
                                     .word = frame_word_size(eval->frame)};
    *contents = (struct contents){.kind = row->kind};
    row->read(&reader);
    reader_require(&reader, contents->length <= INT64_MAX);
    return !reader.is_foreign;
}

static void take_bit(struct eval_context *eval, uint64_t address, uint64_t index,
                     struct value *element)
{
    uint64_t size = frame_word_size(eval->frame);
    uint64_t word;
    value_stored(element, type_built_in(TYPE_UNSIGNED, size), address + index / (8 * size) * size);
    if (value_integer(eval, element, &word) == AVAILABLE)
        value_of_integer(eval, element, type_built_in(TYPE_BOOLEAN, 1),
                         word >> index % (8 * size) & 1);
}

bool contents_element(struct eval_context *eval, const struct contents *contents, uint64_t index,
                      struct value *element)
{
    bool has_nodes = contents->kind == CONTENTS_NODES || contents->kind == CONTENTS_PAIRS;
    uint64_t size = 0;
    if (index >= contents->length || (has_nodes && index >= CONTENTS_MOST_NODES))
        return false;
    if (has_nodes)
        value_stored(element, contents->element, contents->nodes[index]);
    else if (contents->kind == CONTENTS_HELD)
        *element = contents->held;
    else if (contents->kind == CONTENTS_BITS)
        take_bit(eval, contents->address, index, element);
    else if (!index || type_size(eval, contents->element, &size))
        value_stored(element, contents->element, contents->address + index * size);
    else
        return false;
    return true;
}
