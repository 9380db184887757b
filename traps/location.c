#include "traps/location.h"

#include <ctype.h>
#include <inttypes.h>
#include <limits.h>

#include "arch/s390x/insn.h"
#include "base/number.h"
#include "symbols/modules.h"

/* The first colon that is not part of a C++ name, or NULL. */
static char *single_colon(char *text)
{
    for (char *at = text; (at = strchr(at, ':')); at += 2)
        if (at[1] != ':')
            return at > text && at[1] && !memchr(text, '[', (size_t)(at - text)) ? at : NULL;
    return NULL;
}

bool location_parse_any(const char *context, const char *text, struct location *location,
                        struct error *error)
{
    *location = (struct location){.kind = LOCATION_NAME, .text = alloc_string(context)};
    if (isdigit((unsigned char)text[0]) && !strpbrk(text, ":+")) {
        location->kind = LOCATION_ADDRESS;
        if (!number_is_hex(text) || !number_parse(text, &location->number))
            return fail(error, "%s: an address is 0x and up to 16 hexadecimal digits",
                        location->text);
        return true;
    }

    if (generated_is_meant(text)) { /* such a name may have any characters in it */
        location->name = alloc_string(text);
        return true;
    }

    SCOPED char *copy = alloc_string(text);
    char *name = copy;
    char *colon = strrchr(name, ':');
    char *plus = strrchr(name, '+');
    if (colon && isdigit((unsigned char)colon[1])) {
        location->kind = LOCATION_LINE;
        if (!number_parse(colon + 1, &location->number) || !location->number ||
            location->number > INT_MAX)
            return fail(error, "%s: lines are numbered from 1, as in app.c:12", location->text);
        *colon = '\0';
    } else if (plus && isdigit((unsigned char)plus[1])) {
        location->has_offset = true;
        if (!number_parse(plus + 1, &location->number))
            return fail(error, "%s: an offset is a number, such as 24 or 0x18", location->text);
        *plus = '\0';
    }
    if ((colon = single_colon(name))) {
        *colon = '\0';
        location->module = alloc_string(name);
        name = colon + 1;
    }
    location->name = alloc_string(name);
    if (!*name || name[strlen(name) - 1] == ':')
        return fail(
            error, "%s: write 0xADDR, symbol, symbol+OFF, module+OFF, module:symbol or file.c:LINE",
            location->text);
    return true;
}

bool location_parse(const char *option, const char *text, struct location *location,
                    struct error *error)
{
    SCOPED char *context = alloc_printf("%s %s", option, text);
    if (!location_parse_any(context, text, location, error))
        return false;
    if (location->kind == LOCATION_LINE || location->number % 2 == 0)
        return true;
    return location->has_offset
               ? fail(error, "%s: an offset is an even number, such as 24 or 0x18", context)
               : fail(error, "%s: an instruction's address is even", context);
}

void location_free(struct location *location)
{
    free(location->text);
    free(location->module);
    free(location->name);
    *location = (struct location){0};
}

bool location_has_module(const struct location *location, const struct strings *files)
{
    for (size_t i = 0; location->module && i < files->count; i++)
        if (module_is_named(location->module, files->items[i]))
            return true;
    return false;
}

bool location_is_generated(const struct location *location)
{
    return location->kind == LOCATION_NAME && generated_is_meant(location->name);
}

bool location_names_generated(const struct location *location, const char *path)
{
    return location_is_generated(location) && generated_symbol(path) &&
           (!generated_symbol(location->name) || strcmp(location->name, path) == 0);
}

bool location_check_boundary(const struct location *location, struct object *object,
                             uint64_t address, struct error *error)
{
    if (!object_is_code(object, address))
        return fail(error, "%s: that is not in executable code", location->text);
    struct symbol *symbol = object_symbol_at(object, address);
    if (symbol && !symbol->is_code)
        return fail(error, "%s: that is in the data of %s, not in code", location->text,
                    object_symbol_name(symbol));
    for (uint64_t at = symbol ? symbol->address : address; at < address;) {
        struct bytes code = object_code(object, at);
        struct s390_insn insn;
        if (code.size < 2 || code.size < s390_length(code.data[0]))
            break;
        s390_decode(code.data, &insn);
        if (!insn.row) /* constants among the code: there is no telling */
            break;
        if (at + insn.length > address)
            return fail(error, "%s: that is in the middle of an instruction; try %s+0x%" PRIx64,
                        location->text, object_symbol_name(symbol), at - symbol->address);
        at += insn.length;
    }
    return true;
}

static enum location_result add_checked(const struct location *location, struct object *object,
                                        uint64_t address, struct numbers *found,
                                        struct error *error)
{
    if (location->has_offset && !location_check_boundary(location, object, address, error))
        return LOCATION_INVALID;
    array_add(found, address);
    return LOCATION_FOUND;
}

static enum location_result resolve_symbol(const struct location *location, struct object *object,
                                           struct numbers *found, struct error *error)
{
    enum location_result result = LOCATION_ABSENT;
    const struct symbol *symbol;
    bool is_exact = location->is_exact || location->has_offset;
    for (size_t cursor = 0; (symbol = (is_exact ? object_find_symbol : object_find_entry)(
                                 object, location->name, &cursor));) {
        if (symbol->is_indirect && !location->has_offset) {
            found->count = 0;
            array_add(found, symbol->address);
            return LOCATION_INDIRECT;
        }
        if (symbol->is_code) {
            result =
                add_checked(location, object, symbol->address + location->number, found, error);
        } else if (result == LOCATION_ABSENT) {
            error_set(error, STATUS_FAILED, "%s: %s is data, not code", location->text,
                      location->name);
            result = LOCATION_INVALID;
        }
    }
    return found->count ? LOCATION_FOUND : result;
}

enum location_result location_resolve(const struct location *location, const char *path,
                                      struct object *object, struct numbers *found,
                                      struct error *error)
{
    if (location->module && !module_is_named(location->module, path))
        return LOCATION_ABSENT;
    if (location->kind == LOCATION_LINE) {
        if (!object_find_line(object, location->name, (int)location->number, found))
            return LOCATION_ABSENT;
        if (found->count)
            return LOCATION_FOUND;
        error_set(error, STATUS_FAILED, "%s: %s has no code at or after that line", location->text,
                  location->name);
        return LOCATION_INVALID;
    }
    enum location_result result = resolve_symbol(location, object, found, error);
    if (result == LOCATION_ABSENT && location->has_offset && !location->module &&
        module_is_named(location->name, path))
        return add_checked(location, object, object_base(object) + location->number, found, error);
    return result;
}
