/* A growing run of bytes, and quick ways to add text to it. All zeros is an empty buffer. */
#ifndef T390_BASE_BUFFER_H
#define T390_BASE_BUFFER_H

#include <stdbool.h>
#include <stdint.h>

#include "base/alloc.h"

struct buffer {
    char *data;
    size_t size, capacity;
};

/* Bytes that someone else owns. */
struct bytes {
    const uint8_t *data;
    size_t size;
};

static inline struct bytes buffer_bytes(const struct buffer *buffer)
{
    return (struct bytes){(const uint8_t *)buffer->data, buffer->size};
}

/* Adds `size` bytes, and returns them to be filled. */
static inline char *buffer_extend(struct buffer *buffer, size_t size)
{
    if (!buffer->data || buffer->size + size >= buffer->capacity)
        buffer->data = alloc_grow(buffer->data, &buffer->capacity, buffer->size + size + 1, 1);
    buffer->size += size;
    return buffer->data + buffer->size - size;
}

static inline void buffer_add(struct buffer *buffer, const void *data, size_t size)
{
    if (size)
        memcpy(buffer_extend(buffer, size), data, size);
}

static inline void buffer_puts(struct buffer *buffer, const char *string)
{
    buffer_add(buffer, string, strlen(string));
}

static inline void buffer_putc(struct buffer *buffer, char c)
{
    *buffer_extend(buffer, 1) = c;
}

/* The contents as a string, valid until the next change. */
const char *buffer_string(struct buffer *buffer);

void buffer_drop_front(struct buffer *buffer, size_t size);
void buffer_free(struct buffer *buffer);

__attribute__((format(printf, 2, 3))) void buffer_printf(struct buffer *buffer, const char *format,
                                                         ...);
void buffer_decimal(struct buffer *buffer, int64_t value);

/* `0x` and as many lower-case digits as are needed. */
void buffer_0x(struct buffer *buffer, uint64_t value);

/* Exactly `digits` upper-case digits. */
void buffer_hex(struct buffer *buffer, uint64_t value, unsigned digits);

void buffer_hex_bytes(struct buffer *buffer, const uint8_t *bytes, size_t size, bool upper_case);

/* Adds spaces until the buffer has `size` bytes. */
void buffer_pad_to(struct buffer *buffer, size_t size);

#endif
