/* What the command line has asked for. */
#ifndef T390_CLI_OPTIONS_H
#define T390_CLI_OPTIONS_H

#include "analysis/profile/counts.h"
#include "cli/options/check.h"
#include "cli/options/guest.h"
#include "cli/options/view.h"
#include "cli/options/why.h"
#include "output/printer.h"
#include "recording/recorder.h"
#include "session/control.h"
#include "tracer/options.h"

#define CLI_VERSION "0.1.0"

enum command_set {
    FOR_TRACE = 1,
    FOR_DECODE = 2,
    FOR_DOCTOR = 4,
    FOR_VM = 8,
    FOR_RECORD = 16,
    FOR_REPLAY = 32,
    FOR_REPORT = 64,
    FOR_CONTROL = 128,
    FOR_DEBUG = 256,
    FOR_DIFF = 512,
    FOR_GDB = 1024,
    FOR_GDBSERVER = 2048,
    FOR_INFO = 4096,
    FOR_WHY = 8192,
    FOR_CHECK = 16384,
    FOR_VIEW = 32768,
    FOR_SYSROOT = 65536,
};

enum colour { COLOUR_AUTO, COLOUR_ALWAYS, COLOUR_NEVER };

struct options;

struct command {
    enum command_set set;
    const char *name;           /* as it is typed */
    const char *before, *after; /* the help around the options */
    bool (*run)(const struct options *options, int *status, struct error *error);
};

struct options {
    const struct command *command;
    char **argv;     /* the subcommand's, from its first option */
    char **operands; /* what follows the options */
    bool is_done;    /* --help or --version has been answered */

    int32_t pid;
    int events_fd;             /* in the guest: where the events go; else -1 */
    const char *output;        /* or NULL */
    const char *script, *core; /* each may be NULL */
    bool has_console;
    uint64_t last, seek, before, at, rotation; /* each 0 if it was not given */
    struct recorder_options recorder;
    uint64_t context;
    bool by_values;
    struct ranges last_write;
    uint64_t address;
    uint32_t port;
    bool has_port, has_address, has_syntax, has_top;
    enum colour colour;
    struct printer_options printer;
    struct profile_options profile;
    struct session_options session;
    struct tracer_options tracer;
    struct why_options why;
    struct check_options check;
    struct viewer_options viewer;
    struct machine_options machine;
    struct trap_sources trap_sources;
    struct traps *traps;

    char *sysroot; /* absolute, or NULL */
    struct store *store;
    bool uses_debuginfod;
    bool tests_itself;
    struct strings writable;
    unsigned cpus, memory_mib;
    bool as_root;
};

#endif
