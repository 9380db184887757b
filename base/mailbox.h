/* How `t390 control` reaches a running t390 of the same user: one request, and one reply. */
#ifndef T390_BASE_MAILBOX_H
#define T390_BASE_MAILBOX_H

#include "base/alloc.h"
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

/* Adds the names of those that are `pid` or trace it, or of all for 0; and lists their pids. */
void mailbox_find(int pid, struct strings *names, struct buffer *pids);

bool mailbox_ask(const char *name, struct bytes request, struct buffer *reply, struct error *error);

#endif
