#include "analysis/checks/suppressions.h"

#include <errno.h>
#include <fnmatch.h>
#include <limits.h>

#include "base/lines.h"
#include "base/number.h"

/* Text that is pasted from a web page or a document brings spaces of other kinds. */
static char *with_plain_spaces(const char *line)
{
    static const char *const spaces[] = {"\t",           "\xc2\xa0",     "\xe2\x80\xaf",
                                         "\xe2\x80\x8b", "\xe3\x80\x80", "\xef\xbb\xbf"};
    char *copy = alloc_string(line);
    for (size_t i = 0; i < COUNT(spaces); i++)
        for (char *at = copy; (at = strstr(at, spaces[i]));)
            memset(at, ' ', strlen(spaces[i]));
    return copy;
}

static char *trim(char *text)
{
    text += strspn(text, " ");
    for (size_t end = strlen(text); end && text[end - 1] == ' ';)
        text[--end] = '\0';
    return text;
}

static unsigned checks_named(const char *name)
{
    if (strcmp(name, "*") == 0)
        return UINT_MAX;
    if (strcasecmp(name, "uninitialized") == 0)
        return 1U << CHECK_UNINITIALISED;
    for (unsigned check = 0; check < CHECKS; check++)
        if (strcasecmp(name, check_name(check)) == 0)
            return 1U << check;
    return 0;
}

static bool take_line(struct suppressions *suppressions, char *text, const char *path,
                      unsigned long number, struct error *error)
{
    char *comment = strstr(text, " #");
    if (comment)
        *comment = '\0';
    text = trim(text);
    if (!*text || *text == '#')
        return true;
    const char *name = strsep(&text, " :");
    struct suppression suppression = {.checks = checks_named(name)};
    if (!suppression.checks)
        return fail(error,
                    "%s:%lu: '%s' is no check; begin the line with width, saved-register, "
                    "extension, alignment, uninitialised, freed, level or *",
                    path, number, name);
    char *place = text ? text + strspn(text, " :") : NULL;
    if (!place || !*place)
        return fail(error, "%s:%lu: '%s' needs a function, a module, a source file or FILE:LINE",
                    path, number, name);
    char *colon = strrchr(place, ':');
    uint64_t line;
    if (colon && number_parse(trim(colon + 1), &line)) {
        if (!line || line > INT_MAX)
            return fail(error, "%s:%lu: there is no line %s", path, number, trim(colon + 1));
        suppression.line = (int)line;
        *colon = '\0';
    }
    suppression.pattern = alloc_string(trim(place));
    array_add(&suppressions->list, suppression);
    return true;
}

bool suppressions_read(struct suppressions *suppressions, const char *path, struct error *error)
{
    struct lines lines = {.file = fopen(path, "re")};
    bool is_good = true;
    if (!lines.file)
        return fail(error, "cannot read %s: %s", path, strerror(errno));
    for (const char *line; is_good && (line = lines_next(&lines));) {
        SCOPED char *text = with_plain_spaces(line);
        is_good = take_line(suppressions, text, path, lines.number, error);
    }
    if (is_good && ferror(lines.file))
        is_good = fail(error, "cannot read %s: %s", path, strerror(errno));
    fclose(lines.file);
    lines_free(&lines);
    return is_good;
}

void suppressions_free(struct suppressions *suppressions)
{
    array_each(suppression, &suppressions->list)
        free(suppression->pattern);
    free(suppressions->list.items);
}

/* The pattern may leave out any leading folders. */
static bool matches_file(const char *pattern, const char *file)
{
    for (const char *rest = file; rest; rest = strchr(rest, '/') ? strchr(rest, '/') + 1 : NULL)
        if (fnmatch(pattern, rest, 0) == 0)
            return true;
    return false;
}

/* A C++ function may be named without its parameters. */
static bool matches_function(const char *pattern, const char *symbol)
{
    SCOPED char *bare = alloc_printf("%.*s", (int)strcspn(symbol, "(."), symbol);
    return strcmp(pattern, symbol) == 0 || fnmatch(pattern, symbol, 0) == 0 ||
           fnmatch(pattern, bare, 0) == 0;
}

static bool matches(const struct suppression *suppression, const struct place *place)
{
    const char *pattern = suppression->pattern;
    if (suppression->line)
        return place->line == suppression->line && matches_file(pattern, place->file);
    return strcmp(pattern, "*") == 0 || matches_file(pattern, place->file) ||
           (place->symbol && matches_function(pattern, place->symbol)) ||
           (place->module &&
            (fnmatch(pattern, place->module, 0) == 0 || module_is_named(pattern, place->module)));
}

bool suppressions_match(const struct suppressions *suppressions, const struct finding *finding)
{
    array_each(suppression, &suppressions->list) {
        if (!(suppression->checks >> finding->check & 1))
            continue;
        array_each(insn, &finding->insns)
            array_each(frame, &insn->stack)
                if (matches(suppression, &frame->place))
                    return true;
    }
    return false;
}
