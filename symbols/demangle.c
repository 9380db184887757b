#include "symbols/demangle.h"

#include "base/alloc.h"

#if __has_include(<libiberty/demangle.h>)
#include <libiberty/demangle.h>
#else /* Red Hat and SUSE */
#include <demangle.h>
#endif

static bool is_mangled(const char *name)
{
    return name[0] == '_' && (name[1] == 'Z' || name[1] == 'R');
}

char *demangle_name(const char *name, bool with_parameters)
{
    if (!is_mangled(name))
        return NULL;
    return cplus_demangle(name, DMGL_AUTO | DMGL_ANSI | (with_parameters ? DMGL_PARAMS : 0));
}

/* The arrow of a Rust function's type closes nothing. */
static bool closes(const char *name, const char *at)
{
    return *at == '>' && (at == name || at[-1] != '-');
}

/* `<Type>::method` and `<Type as Trait>::method` become `Type::method`. */
static void drop_trait(char *name)
{
    char *end = NULL; /* of the type */
    int depth = 0;
    for (char *at = name; *name == '<' && *at; at++) {
        depth += (*at == '<') - closes(name, at);
        if (!end && (!depth || (depth == 1 && strncmp(at, " as ", 4) == 0)))
            end = at;
        if (!depth) {
            memmove(end, at + 1, strlen(at + 1) + 1);
            memmove(name, name + 1, strlen(name + 1) + 1);
            return;
        }
    }
}

/* Rust writes `::` before those of a function. */
static void drop_template_arguments(char *name)
{
    char *kept = name;
    int depth = 0;
    for (const char *at = name; *at; at++) {
        at += !depth && strncmp(at, "::<", 3) == 0 ? 2 : 0;
        depth += *at == '<';
        if (!depth)
            *kept++ = *at;
        else
            depth -= closes(name, at);
    }
    *kept = '\0';
}

bool demangle_matches(const char *name, const char *wanted)
{
    if (strcmp(name, wanted) == 0)
        return true;
    if (!is_mangled(name))
        return false;
    /* Demangling is slow, and a mangled name spells out an identifier that its user ends with. */
    const char *last = strrchr(wanted, ':') ? strrchr(wanted, ':') + 1 : wanted;
    if (!strpbrk(wanted, "(<~ {") && !strstr(wanted, "operator") && !strstr(name, last))
        return false;
    SCOPED char *demangled = demangle_name(name, strchr(wanted, '('));
    if (!demangled)
        return false;
    if (*wanted != '<')
        drop_trait(demangled);
    if (!strchr(wanted, '<') && !strstr(demangled, "operator"))
        drop_template_arguments(demangled);
    return strcmp(demangled, wanted) == 0;
}
