/*
 * HTTP, by libmicrohttpd. A recording holds a program's memory, so a request gets through only if
 * it comes to the loopback address, names that as its Host (which a page that has rebound its own
 * name to it cannot), and has the random token as the first part of its path.
 */
#ifndef T390_VIEW_HTTP_H
#define T390_VIEW_HTTP_H

#include "base/buffer.h"
#include "base/error.h"

struct http;
struct MHD_Connection;

struct http_exchange {
    struct MHD_Connection *connection;
    const char *path; /* what follows the token and its slash */
    const char *type; /* of the body; it is left NULL if there is no such page */
    struct buffer body;
};

typedef void http_handler(void *context, struct http_exchange *exchange);

/* With the port 0 the system chooses. NULL on failure. */
struct http *http_open(uint16_t port, http_handler *handler, void *context, struct error *error);
void http_close(struct http *http);

const char *http_url(const struct http *http);

/* Answers what has come, after waiting for at most a second, or until a signal. */
void http_turn(struct http *http);

/* A parameter of the query; empty if it is not there. */
const char *http_parameter(const struct http_exchange *exchange, const char *name);

#endif
