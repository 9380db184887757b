/* A TCP socket that only this machine can reach. */
#ifndef T390_BASE_LOOPBACK_H
#define T390_BASE_LOOPBACK_H

#include <stdint.h>

#include "base/error.h"

/* Listens on 127.0.0.1. With the port 0 the system chooses, and `port` gets that. -1 on failure. */
int loopback_listen(uint16_t *port, struct error *error);

#endif
