/* A request of `t390 control` on its way to the guest, and the reply: see disk.h. */
#ifndef T390_EVENT_CONTROL_MESSAGE_H
#define T390_EVENT_CONTROL_MESSAGE_H

#include "event/disk.h"

/* For the host. */
void control_message_post_request(uint8_t *disk, struct bytes request);
bool control_message_has_reply(const uint8_t *disk, struct bytes *reply);

/* For the guest. */
bool control_message_take_request(int fd, struct buffer *request);
void control_message_post_reply(int fd, struct bytes reply);

#endif
