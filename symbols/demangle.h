/* The names of C++ and Rust, from a file's spelling to the user's. */
#ifndef T390_SYMBOLS_DEMANGLE_H
#define T390_SYMBOLS_DEMANGLE_H

#include <stdbool.h>

/* The caller frees it. NULL for a name that is not mangled. */
char *demangle_name(const char *name, bool with_parameters);

/*
 * Whether a user who writes `wanted` means the symbol `name`. Parameters and template arguments may
 * be left out, and Rust's `<Type as Trait>::method` may be written as `Type::method`.
 */
bool demangle_matches(const char *name, const char *wanted);

#endif
