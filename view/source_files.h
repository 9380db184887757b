/* Which files the viewer may show. A recording can come from anywhere, and name any path. */
#ifndef T390_VIEW_SOURCE_FILES_H
#define T390_VIEW_SOURCE_FILES_H

#include "base/alloc.h"

/*
 * Looks for a path under the folders that are given and under the current one. An absolute path may
 * be another machine's, so ever shorter ends of it are tried too. A file counts only if it lies
 * under one of the folders once links and ".." are resolved.
 * Returns its real path, which the caller frees, or NULL.
 */
char *source_files_find(const struct strings *folders, const char *path);

#endif
