/* Signals and system calls in words, for every format. */
#ifndef T390_OUTPUT_DESCRIBE_H
#define T390_OUTPUT_DESCRIBE_H

#include "event/event.h"
#include "symbols/modules.h"

/* "SIGSEGV", "SIGRTMIN+1". */
void describe_signal(struct buffer *out, int number);

/* Why it was sent: "address not mapped", "sent by kill". */
const char *describe_cause(const struct event_siginfo *info);

/* Whether `sender` and `value` mean anything. */
bool describe_has_sender(const struct event_siginfo *info);
bool describe_has_value(const struct event_siginfo *info);

/* "SIGSEGV, address not mapped, at 0x1000". */
void describe_siginfo(struct buffer *out, const struct event_siginfo *info);

void describe_syscall_name(struct buffer *out, const struct event_syscall *call);

/* The errno of a call that failed, or else 0. */
int describe_syscall_errno(const struct event_syscall *call);

/* "ENOENT". */
void describe_errno(struct buffer *out, int number);

/* `write(1, "hi\n", 3) = 3`. */
void describe_syscall(struct buffer *out, const struct event_syscall *call);

#endif
