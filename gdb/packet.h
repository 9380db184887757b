/* The packets of gdb's remote protocol: "$text#checksum". Nothing here trusts what it is given. */
#ifndef T390_GDB_PACKET_H
#define T390_GDB_PACKET_H

#include "base/buffer.h"

enum { PACKET_MOST_SIZE = 1 << 17 };

enum packet_kind {
    PACKET_NONE, /* more input is needed */
    PACKET_WHOLE,
    PACKET_DAMAGED,
    PACKET_REFUSAL, /* gdb wants the last one again */
};

/* Takes the next off the front of the input, and gives its text to `text`. */
enum packet_kind packet_take(struct buffer *input, struct buffer *text);

/* Adds a packet with any bytes for its text. */
void packet_put(struct buffer *out, struct bytes text);

/* These take a part off the front of a packet's text, and are false if it is not there. */
bool packet_take_word(const char **text, const char *word);
bool packet_take_number(const char **text, uint64_t *number);

/* As many pairs of hexadecimal digits as there are. */
void packet_take_hex(const char **text, struct buffer *out);

#endif
