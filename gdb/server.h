/* Answers the packets of gdb's remote protocol, for one process of a recording. */
#ifndef T390_GDB_SERVER_H
#define T390_GDB_SERVER_H

#include "gdb/files.h"
#include "gdb/inferior.h"

struct server {
    struct inferior inferior;
    struct served_files files;
    int32_t general_tid, resumed_tid; /* as gdb has chosen them; 0 for the one that has stopped */
    bool sends_acknowledgements, is_done;

    struct buffer input, packet;
    struct buffer reply, last_packet;
};

/* At an instruction, or as for inferior_go_to. Call server_free whatever the result. */
bool server_init(struct server *server, struct timeline *timeline, uint64_t number,
                 struct error *error);
void server_free(struct server *server);

/* Takes any piece of what gdb sends, and adds what is to be sent back. */
void server_receive(struct server *server, struct bytes piece, struct buffer *out);

#endif
