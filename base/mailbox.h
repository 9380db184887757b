/* How `t390 control` reaches a running t390 of the same user: one request, and one reply. */
#ifndef T390_BASE_MAILBOX_H
#define T390_BASE_MAILBOX_H

#include "base/buffer.h"
#include "base/error.h"

enum { MAILBOX_MOST = 2 << 20 };

/* For this process, which traces `target` if that is not 0. Returns -1 if it cannot. */
int mailbox_open(int target);

/* From now on SIGIO tells the calling process of each request. */
void mailbox_claim(int mailbox);

/* Returns the sender of a request that is waiting, or -1. */
int mailbox_receive(int mailbox, struct buffer *request);

/* Closes `sender`. */
void mailbox_reply(int sender, struct bytes reply);

/* `pid` is that of a t390, or of the process that it is attached to; or 0 for the only one. */
bool mailbox_ask(int pid, struct bytes request, struct buffer *reply, struct error *error);

#endif
