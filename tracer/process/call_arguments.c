#include "tracer/process/call_arguments.h"

#include <limits.h>
#include <sched.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#include "arch/s390x/block.h"
#include "event/subcall.h"

enum { STRING_CHUNK = 256 };

void call_set_arguments(struct thread *thread, unsigned number, const uint64_t gr[16])
{
    struct call *call = &thread->call;
    struct space *space = thread->process->space;
    uint64_t *args = call->event.args;
    size_t word = space->is_31_bit ? 4 : 8;
    call->event.number = (uint16_t)number;
    call->event.is_31_bit = space->is_31_bit;
    call->event.returned = call->was_eintr = call->is_overtaken = false;
    call->event.result = call->event.has_text = call->event.text_is_cut = 0;
    call->row = s390_syscall(number, space->is_31_bit);
    for (unsigned n = 0; n < S390_SYSCALL_ARGS; n++) {
        args[n] = space->is_31_bit ? (uint32_t)gr[2 + n] : gr[2 + n];
        call->event.texts[n] = (struct bytes){0};
    }
    if (call->row->arguments[0] != 'M')
        return;
    uint8_t block[S390_SYSCALL_ARGS * 8] = {0};
    space_read(space, space->is_31_bit ? args[0] & INT32_MAX : args[0], block,
               S390_SYSCALL_ARGS * word);
    for (unsigned n = 0; n < S390_SYSCALL_ARGS; n++)
        args[n] = s390_load(block + n * word, word);
}

/* Appends to an argument's text. Returns whether it got all. */
static bool read_more(struct thread *thread, unsigned n, uint64_t address, size_t size)
{
    struct buffer *text = &thread->call.texts[n];
    size_t start = text->size;
    size_t got =
        space_read(thread->process->space, address + start, buffer_extend(text, size), size);
    text->size = start + got;
    return got == size;
}

static void read_string(struct thread *thread, unsigned n)
{
    struct buffer *text = &thread->call.texts[n];
    const char *end = NULL;
    text->size = 0;
    for (bool has_more = true; has_more && !end && text->size < PATH_MAX;) {
        size_t start = text->size;
        has_more = read_more(thread, n, thread->call.event.args[n], STRING_CHUNK);
        end = memchr(text->data + start, '\0', text->size - start);
    }
    struct bytes string = {(const uint8_t *)text->data,
                           end ? (size_t)(end - text->data) : text->size};
    if (text->size)
        event_set_text(&thread->call.event, n, string, !end);
}

static void read_socket_arguments(struct thread *thread)
{
    struct event_syscall *call = &thread->call.event;
    const struct s390_subcall *row = s390_subcall(call->number, call->args[0]);
    struct buffer *block = &thread->call.texts[SUBCALL_BLOCK];
    if (!row || row->places)
        return;
    block->size = 0;
    if (read_more(thread, SUBCALL_BLOCK, call->args[1],
                  strlen(row->arguments) * (call->is_31_bit ? 4 : 8)))
        event_set_text(call, SUBCALL_BLOCK, buffer_bytes(block), false);
}

void call_read_strings(struct thread *thread)
{
    for (unsigned n = 0; thread->call.row->arguments[n]; n++)
        if (thread->call.row->arguments[n] == 's')
            read_string(thread, n);
    read_socket_arguments(thread);
}

/* In each socket call that has a buffer, that is the second argument and its size the third. */
static bool find_socket_buffer(const struct event_syscall *call, uint64_t *address, uint64_t *size)
{
    struct event_syscall inner;
    const struct s390_subcall *row = subcall_of(call, &inner);
    if (!row || !strpbrk(row->arguments, "bB"))
        return false;
    bool is_filled = row->arguments[1] == 'B';
    *address = inner.args[1];
    *size = is_filled && (uint64_t)call->result < inner.args[2] ? (uint64_t)call->result
                                                                : inner.args[2];
    return !is_filled || (call->returned && call->result >= 0);
}

void call_read_buffer(struct thread *thread)
{
    struct call *call = &thread->call;
    unsigned n = SUBCALL_BUFFER;
    uint64_t address;
    uint64_t size;
    if (event_find_buffer(&call->event, &n, &size))
        address = call->event.args[n];
    else if (!find_socket_buffer(&call->event, &address, &size))
        return;
    if (call->event.has_text >> n & 1)
        return;
    call->texts[n].size = 0;
    read_more(thread, n, address, size < S390_SVC_BUFFER_SIZE ? size : S390_SVC_BUFFER_SIZE);
    event_set_buffer(&call->event, n, buffer_bytes(&call->texts[n]), size);
}

uint64_t call_clone_flags(const struct thread *thread)
{
    enum { CLONE3 = 435 };
    const struct event_syscall *call = &thread->call.event;
    uint64_t flags = call->number == SYS_clone ? call->args[1] : 0;
    if (call->number == CLONE3)
        space_read_number(thread->process->space, call->args[0], sizeof flags, &flags);
    return call->number == SYS_vfork ? CLONE_VM | CLONE_VFORK : flags;
}

static enum call_reach reach_of_range(const struct space *space, uint64_t start, uint64_t size)
{
    enum call_reach reach = REACHES_ANONYMOUS;
    array_each(mapping, &space->mappings) {
        if (mapping->start >= start + size || start >= mapping->end)
            continue;
        if (mapping->executable)
            return REACHES_CODE;
        reach = mapping->inode || mapping->shared ? REACHES_FILES : reach;
    }
    return reach;
}

static enum call_reach reach_of_mmap(const struct space *space, const uint64_t *args)
{
    bool is_anonymous = args[3] & MAP_ANONYMOUS && !(args[3] & MAP_SHARED);
    enum call_reach replaced =
        args[3] & MAP_FIXED ? reach_of_range(space, args[0], args[1]) : REACHES_ANONYMOUS;
    if (args[2] & PROT_EXEC || replaced == REACHES_CODE)
        return REACHES_CODE;
    return is_anonymous ? replaced : REACHES_FILES;
}

enum call_reach call_reach(const struct thread *thread)
{
    const struct s390_syscall *row = thread->call.row;
    const struct space *space = thread->process->space;
    const uint64_t *args = thread->call.event.args;
    if (row->arguments[0] == 'M')
        return reach_of_mmap(space, args);
    switch (row->number) {
    case SYS_brk:
        return REACHES_ANONYMOUS;
    case SYS_munmap:
        return reach_of_range(space, args[0], args[1]);
    case SYS_mprotect:
        return args[2] & PROT_EXEC ? REACHES_CODE : reach_of_range(space, args[0], args[1]);
    case SYS_mremap: /* with no old size it maps the same pages a second time */
        return !args[1] || args[3] & MREMAP_FIXED ? REACHES_CODE
                                                  : reach_of_range(space, args[0], args[1]);
    default:
        return row->traits & S390_CALL_MAPS || !row->name ? REACHES_CODE : REACHES_NOTHING;
    }
}
