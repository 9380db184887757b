/* The answers to FUSE's requests for a shared folder: see share.h and fuse(4). */
#ifndef T390_GUEST_INIT_SHARE_REQUESTS_H
#define T390_GUEST_INIT_SHARE_REQUESTS_H

#include <linux/fuse.h>

#include "base/buffer.h"
#include "guest/init/nodes.h"

enum { SHARE_MOST_DATA = 1 << 17, SHARE_NO_REPLY = -1 };

/* The request's body follows its header. Adds that of the reply, and returns 0 or an errno. */
int share_answer(struct nodes *nodes, const struct fuse_in_header *header, struct buffer *reply);

#endif
