/* Where s390x libraries come from when --sysroot is not given. The caller frees the paths. */
#ifndef T390_CLI_DEFAULT_SYSROOT_H
#define T390_CLI_DEFAULT_SYSROOT_H

/* The folder that `t390 sysroot add` fills, which need not exist. NULL without a home. */
char *default_sysroot_of_user(void);

/*
 * Off s390x: the user's, once it has packages; else t390's own, unless the cross compiler's C
 * library is newer. NULL if there is none.
 */
char *default_sysroot(void);

#endif
