/* A member of a structure on the heap is set as a short, through a pointer to void. */
#include "tests/programs/mistakes/mistake.h"

struct server {
    const char *name;
#if WRONG
    unsigned port;
#else
    unsigned short port;
#endif
};

APART void parse_port(void *out)
{
    *(unsigned short *)out = 443; /* <- stored */
}

APART bool is_privileged(const struct server *server)
{
    return server->port < 1024; /* <- fetched */
}

int main(void)
{
    struct server *server = calloc(1, sizeof *server);
    parse_port(&server->port);
    show(is_privileged(server));
    free(server);
    return 0;
}
