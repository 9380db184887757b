/* Which files the viewer may show. A recording can come from anywhere, and name any path. */
#ifndef T390_VIEW_SOURCE_FILES_H
#define T390_VIEW_SOURCE_FILES_H

#include "base/alloc.h"

/*
 * Looks for a path, and then for ever shorter ends of it, under the current folder and under those
 * that are given. A file counts only if it lies under one of them once links and ".." are resolved.
 * Returns its real path, which the caller frees, or NULL.
 */
char *source_files_find(const struct strings *folders, const char *path);

#endif
