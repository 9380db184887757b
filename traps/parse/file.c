/* A trace program file: a header, and tracepoints with their commands. */
#include <ctype.h>
#include <inttypes.h>

#include "base/lines.h"
#include "traps/parse/commands.h"
#include "traps/parse/parse.h"
#include "traps/template.h"

struct file {
    struct scanner in;
    struct traps *traps;
    const struct tracepoint_choice *choice;

    char *module, *prefix;
    uint64_t major, variables, log_size;
    size_t first_variable;
    struct strings types, groups;

    struct trap_spec *trap;   /* the one that is being read */
    char *origin;             /* of its first line */
    bool has_type, has_group; /* among those chosen */
    struct jumps jumps;
};

static bool is_listed(const struct strings *names, const char *name)
{
    for (size_t i = 0; i < names->count; i++)
        if (strcasecmp(names->items[i], name) == 0)
            return true;
    return false;
}

static bool word_value(struct file *file, char **value)
{
    free(*value);
    return (*value = scan_word(&file->in, "")) ||
           scan_fail(&file->in, file->in.at, "a name is wanted here");
}

/* NAME, and then a number that nothing uses. */
static bool definition(struct file *file, struct strings *names)
{
    uint64_t unused;
    SCOPED char *name = scan_name(&file->in);
    if (!name || names->count == TRAP_MOST_TRAPS)
        return scan_fail(&file->in, file->in.at, "a name is wanted here, of %d at most",
                         TRAP_MOST_TRAPS);
    strings_add(names, name);
    return !scan_symbol(&file->in, ",") || scan_number(&file->in, UINT64_MAX, &unused);
}

static bool header_line(struct file *file, const char *key, const char *place)
{
    struct scanner *in = &file->in;
    if (strcasecmp(key, "name") == 0)
        return word_value(file, &file->module);
    if (strcasecmp(key, "id") == 0)
        return word_value(file, &file->prefix);
    if (strcasecmp(key, "major") == 0)
        return scan_number(in, UINT32_MAX, &file->major);
    if (strcasecmp(key, "vars") == 0)
        return scan_number(in, TRAP_MOST_VARIABLES, &file->variables);
    if (strcasecmp(key, "logmax") == 0)
        return scan_number(in, TRAP_MOST_LOG, &file->log_size);
    if (strcasecmp(key, "typedef") == 0 || strcasecmp(key, "groupdef") == 0)
        return definition(file, tolower((unsigned char)*key) == 't' ? &file->types : &file->groups);
    return scan_fail(in, place,
                     "the header has name, major, id, vars, logmax, typedef and groupdef; a "
                     "tracepoint begins with minor=");
}

/* A module's variables lie together, and are kept if the file is applied again. */
static bool make_variables(struct file *file, const char *place)
{
    for (size_t i = 0; i < file->variables; i++) {
        SCOPED char *name = alloc_printf("%s:%zu", file->module, i);
        size_t index = traps_variable(file->traps, name);
        if (!i)
            file->first_variable = index;
        if (index == SIZE_MAX)
            return scan_fail(&file->in, place, "there may be %d variables in all",
                             TRAP_MOST_VARIABLES);
        if (index != file->first_variable + i)
            return scan_fail(&file->in, place,
                             "%s has fewer variables already; clear its tracepoints first",
                             file->module);
    }
    return true;
}

static bool is_chosen(const struct file *file)
{
    const struct tracepoint_choice *choice = file->choice;
    return (!choice->minors.count || numbers_span(&choice->minors, file->trap->minor)) &&
           (!choice->types.count || file->has_type) && (!choice->groups.count || file->has_group);
}

static bool end_tracepoint(struct file *file)
{
    struct trap_spec *trap = file->trap;
    struct error *error = file->in.error;
    if (!trap)
        return true;
    bool is_valid = commands_finish(&file->jumps, error) &&
                    (trap->location.text ||
                     fail(error, "%s: this tracepoint has no at= or offset=", file->origin));
    bool is_wanted = is_valid && is_chosen(file);
    file->trap = NULL;
    if (!is_wanted) {
        trap_spec_free(trap);
        return is_valid;
    }
    trap->id = alloc_printf("%s.%u.%u", file->prefix ? file->prefix : file->module, trap->major,
                            trap->minor);
    if (!traps_find(file->traps, trap->id))
        return traps_add(file->traps, trap, error);
    error_set(error, STATUS_FAILED, "%s: there is already a tracepoint %s", file->origin, trap->id);
    trap_spec_free(trap);
    return false;
}

static bool begin_tracepoint(struct file *file, const char *place)
{
    uint64_t minor = 0;
    if (!file->module)
        return scan_fail(&file->in, place, "the header must first give name=, the module");
    if ((!file->origin && !make_variables(file, place)) || !end_tracepoint(file) ||
        !scan_number(&file->in, UINT32_MAX, &minor))
        return false;
    struct trap_spec *trap = file->trap = trap_spec_new();
    trap->module = alloc_string(file->module);
    trap->major = (uint32_t)file->major;
    trap->minor = (uint32_t)minor;
    trap->first_variable = file->first_variable;
    trap->variable_count = file->variables;
    trap->log_size = file->log_size;
    free(file->origin);
    file->origin = alloc_string(file->in.origin);
    file->has_type = file->has_group = false;
    return true;
}

static bool locate(struct file *file, bool is_offset)
{
    struct scanner *in = &file->in;
    struct trap_spec *trap = file->trap;
    const char *place = scan_blanks(in);
    uint64_t offset = 0;
    if (is_offset && !scan_number(in, UINT64_MAX, &offset))
        return false;
    SCOPED char *word =
        is_offset ? alloc_printf("%s+0x%" PRIx64, file->module, offset) : scan_word(in, "");
    SCOPED char *origin = alloc_printf("%s:", in->origin);
    location_free(&trap->location);
    if (!location_parse(origin, word ? word : "", &trap->location, in->error))
        return scan_refail(in, place);
    free(trap->text);
    trap->text = alloc_printf("at %s", word);
    trap->location.is_exact = true; /* a tracepoint counts on its opcode and its registers */
    if (!is_offset && !trap->location.module && trap->location.kind != LOCATION_ADDRESS &&
        !module_is_named(trap->location.name, file->module))
        trap->location.module = alloc_string(file->module);
    return true;
}

static bool membership(struct file *file, const struct strings *defined,
                       const struct strings *chosen, bool *is_member)
{
    do {
        const char *place = scan_blanks(&file->in);
        SCOPED char *name = scan_name(&file->in);
        if (!name || !is_listed(defined, name))
            return scan_fail(&file->in, place,
                             "the header does not define this, with typedef= or groupdef=");
        *is_member |= is_listed(chosen, name);
    } while (scan_symbol(&file->in, ","));
    return true;
}

static bool format(struct file *file)
{
    struct scanner *in = &file->in;
    const char *place = scan_blanks(in);
    free(file->trap->format);
    file->trap->format = NULL;
    if (*place != '"') {
        file->trap->format = alloc_string(place);
        in->at = strchr(place, '\0');
    } else if (!scan_string(in, &file->trap->format)) {
        return false;
    }
    return template_is_valid(file->trap->format) ||
           scan_fail(in, place, "a template has only %%d, %%u, %%x, %%c, %%s and %%%%");
}

static bool tracepoint_line(struct file *file, const char *key, const char *place)
{
    struct scanner *in = &file->in;
    uint64_t major = 0;
    if (strcasecmp(key, "at") == 0 || strcasecmp(key, "offset") == 0)
        return locate(file, strlen(key) > 2);
    if (strcasecmp(key, "opcode") == 0)
        return scan_hex_bytes(in, S390_MAX_LENGTH, &file->trap->data);
    if (strcasecmp(key, "type") == 0)
        return membership(file, &file->types, &file->choice->types, &file->has_type);
    if (strcasecmp(key, "group") == 0)
        return membership(file, &file->groups, &file->choice->groups, &file->has_group);
    if (strcasecmp(key, "format") == 0)
        return format(file);
    if (strcasecmp(key, "major") != 0)
        return scan_fail(in, place,
                         "a tracepoint has major, at, offset, opcode, type, group and format");
    bool is_valid = scan_number(in, UINT32_MAX, &major);
    file->trap->major = (uint32_t)major;
    return is_valid;
}

/* Blanks at the end go too. */
static void cut_comment(char *line)
{
    char *end = line;
    for (bool is_quoted = false; *end && (is_quoted || *end != ';'); end++) {
        is_quoted ^= *end == '"';
        end += is_quoted && *end == '\\' && end[1];
    }
    while (end > line && isspace((unsigned char)end[-1]))
        end--;
    *end = '\0';
}

static bool parse_line(struct file *file)
{
    struct scanner *in = &file->in;
    const char *place = scan_blanks(in);
    if (strlen(in->line) > SCANNER_MOST_TEXT)
        return scan_fail(in, in->line + SCANNER_MOST_TEXT, "a line may have %d bytes at most",
                         SCANNER_MOST_TEXT);
    SCOPED char *key = scan_name(in);
    if (!key || !scan_symbol(in, "=")) {
        in->at = place;
        if (!*place || file->trap)
            return !*place || commands_parse(in, file->trap, &file->jumps);
        return scan_fail(in, place,
                         "KEY=VALUE is wanted here; commands follow a tracepoint's minor=");
    }
    bool is_valid = strcasecmp(key, "minor") == 0
                        ? begin_tracepoint(file, place)
                        : (file->trap ? tracepoint_line : header_line)(file, key, place);
    return is_valid && (!*scan_blanks(in) || scan_fail(in, in->at, "the line should end here"));
}

static bool parse_lines(struct file *file, const char *name, struct bytes contents)
{
    struct error *error = file->in.error;
    struct lines lines = {
        .file = contents.size ? fmemopen((void *)contents.data, contents.size, "r") : NULL};
    bool is_valid = true;
    for (const char *text; is_valid && lines.file && (text = lines_next(&lines));) {
        SCOPED char *origin = alloc_printf("%s:%lu", name, lines.number);
        SCOPED char *line = alloc_string(text);
        cut_comment(line);
        file->in = (struct scanner){origin, line, line, error};
        is_valid = parse_line(file);
    }
    if (lines.file)
        fclose(lines.file);
    lines_free(&lines);
    return is_valid && end_tracepoint(file) &&
           (file->origin || fail(error, "%s has no tracepoint; each begins with minor=", name));
}

bool traps_read_file(struct traps *traps, const char *name, struct bytes contents,
                     const struct tracepoint_choice *choice, struct error *error)
{
    struct file file = {{.error = error}, traps, choice, .log_size = TRAP_LOG_SIZE};
    size_t count = traps->list.count;
    bool is_valid =
        contents.size <= TRAP_MOST_FILE
            ? parse_lines(&file, name, contents)
            : fail(error, "%s is larger than the 1 MiB that a trace program may have", name);
    if (is_valid && traps->list.count == count)
        is_valid =
            fail(error, "no tracepoint of %s has the minor code, group and type asked for", name);
    if (!is_valid)
        traps_truncate(traps, count);
    if (file.trap)
        trap_spec_free(file.trap);
    commands_finish(&file.jumps, &(struct error){0});
    strings_free(&file.types);
    strings_free(&file.groups);
    free(file.module);
    free(file.prefix);
    free(file.origin);
    return is_valid;
}
