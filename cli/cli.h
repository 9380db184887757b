/* The subcommands, and what they share. */
#ifndef T390_CLI_CLI_H
#define T390_CLI_CLI_H

#include "cli/message.h"
#include "cli/options.h"

extern const struct command command_trace, command_record, command_replay, command_report,
    command_diff, command_debug, command_gdb, command_gdbserver, command_info, command_why,
    command_check, command_view, command_sysroot, command_control, command_decode, command_doctor,
    command_vm;

/* Makes t390 go on in a new output file. */
#define CLI_ROTATION_SIGNAL SIGURG

/*
 * What needs an s390x machine. native/ has these for a t390 that runs on one, and hosted/ for a
 * t390 that starts one.
 */
extern const char live_default_sysroot[]; /* beside the executable */
extern const bool live_is_hosted;

/* Before anything is opened. It may return in another process. */
bool live_begin(const struct options *options, struct error *error);
/*
 * A console runs in the guest, with all the stream, so the host gives no `sink` for that.
 * `mailbox` is as in base/mailbox.h or, in the guest, the disk of event/disk.h. It may be -1.
 */
bool live_trace(const struct options *options, struct sink *sink, int mailbox, int *status,
                struct error *error);
bool live_is_hurried(void); /* the user wants t390 to let go of a process */
bool live_run(const struct options *options, int *status, struct error *error);
bool live_doctor(const struct options *options, int *status, struct error *error);

/* On s390x only: the further rows of `t390 doctor --self-test`. */
bool self_test(int *status, struct error *error);

#endif
