#include "event/subcall.h"

const struct s390_subcall *subcall_of(const struct event_syscall *call, struct event_syscall *inner)
{
    const struct s390_subcall *row = s390_subcall(call->number, call->args[0]);
    struct bytes block = call->texts[SUBCALL_BLOCK];
    size_t word = call->is_31_bit ? 4 : 8;
    if (!row || (!row->places && block.size < strlen(row->arguments) * word))
        return NULL;
    *inner = (struct event_syscall){.number = call->number,
                                    .is_31_bit = call->is_31_bit,
                                    .returned = call->returned,
                                    .result = call->result};
    for (unsigned n = 0; row->arguments[n]; n++) {
        inner->args[n] =
            row->places ? call->args[row->places[n] - '0'] : s390_load(block.data + n * word, word);
        if (strchr("bB", row->arguments[n]) && call->has_text >> SUBCALL_BUFFER & 1)
            event_set_text(inner, n, call->texts[SUBCALL_BUFFER],
                           call->text_is_cut >> SUBCALL_BUFFER & 1);
    }
    return row;
}
