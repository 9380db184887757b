#include "arch/s390x/call_stores.h"

#include <errno.h>
#include <string.h>

/* `other` is a second argument, and `size` that of the whole or of one element. */
enum rule_kind {
    NO_RULE,
    BY_SIZE,        /* on success */
    IF_POSITIVE,    /* the same, if the result is above 0 */
    IF_INTERRUPTED, /* perhaps, if the call fails with EINTR */
    BY_COUNT,       /* as many elements as `other` says */
    BY_RESULT,      /* as many as the result says, and no more than `other` if that is given */
    MAYBE_SIZED,    /* any part of it, whatever the result */
    MAYBE_COUNTED,
    OF_ADDRESS, /* `other` points to the length, which is stored too */
    OF_VECTOR,  /* struct iovec, with their count in `other` */
    OF_MESSAGE,
    OF_MESSAGES, /* struct mmsghdr; the size is 1 if they are received */
    OF_QUEUE,    /* a type of this size, and then the text */
    OF_EVENTS,   /* struct epoll_event, whose padding is left alone */
    OF_POLL,
    OF_SET,   /* an fd_set for `other` descriptors */
    OF_PAGES, /* a byte for each page of `other` bytes */
    OF_IOCTL,
    OF_FCNTL,
    OF_PRCTL,
    OF_FUTEX,
};

enum { MOST_RULES = 4, MOST_ELEMENTS = 1 << 16, UNKNOWN_SIZE = 512 };

struct rule {
    uint8_t kind, argument;
    int8_t other;
    uint16_t sizes[2];
};

// clang-format off
#define FIXED(argument, wide, narrow) {BY_SIZE, argument, 0, {wide, narrow}}
#define MAYBE(argument, wide, narrow) {MAYBE_SIZED, argument, 0, {wide, narrow}}
#define COUNTED(argument, count, size) {BY_COUNT, argument, count, {size, size}}
#define RESULT(argument, most, size) {BY_RESULT, argument, most, {size, size}}
#define ADDRESS(argument, length) {OF_ADDRESS, argument, length, {0, 0}}
#define SET(argument) {OF_SET, argument, 0, {0, 0}}
#define STORES(names, ...) {names, {__VA_ARGS__}},
// clang-format on

static const struct row {
    const char *names;
    struct rule rules[MOST_RULES];
} rows[] = {
#include "arch/s390x/call_stores.def"
};

struct walk {
    const struct s390_call *call;
    const struct s390_storage *storage;
    const struct s390_store_visitor *visitor;
    uint64_t word; /* the size of a pointer */
};

static const struct row *row_named(const char *name)
{
    size_t length = strlen(name);
    for (const struct row *row = rows; row < rows + sizeof rows / sizeof *rows; row++)
        for (const char *at = row->names; (at = strstr(at, name)); at += length)
            if ((at == row->names || at[-1] == ' ') && (!at[length] || at[length] == ' '))
                return row;
    return NULL;
}

static const struct row *row_of(unsigned number, bool is_31_bit)
{
    static struct {
        bool is_known;
        const struct row *row;
    } found[2][S390_SYSCALL_NUMBERS];
    const char *name = s390_syscall(number, is_31_bit)->name;
    if (name && !found[is_31_bit][number].is_known) {
        found[is_31_bit][number].row = row_named(name);
        found[is_31_bit][number].is_known = true;
    }
    return name ? found[is_31_bit][number].row : NULL;
}

static uint64_t least(uint64_t a, uint64_t b)
{
    return a < b ? a : b;
}

static uint64_t pointer(const struct walk *walk, uint64_t value)
{
    return walk->call->is_31_bit ? value & INT32_MAX : value;
}

static uint64_t number_at(const struct walk *walk, uint64_t address, size_t size)
{
    uint8_t bytes[8];
    size_t got = walk->storage->read(walk->storage->context, pointer(walk, address), bytes, size);
    return got == size ? s390_load(bytes, size) : 0;
}

static void visit(const struct walk *walk, uint64_t address, uint64_t size, bool is_exact)
{
    if (pointer(walk, address) && size)
        walk->visitor->visit(walk->visitor->context, pointer(walk, address), size, is_exact);
}

/* The length that the kernel gives back may be more than the room that it was given. */
static void visit_address(const struct walk *walk, uint64_t address, uint64_t length)
{
    if (!address || !length)
        return;
    visit(walk, address, least(number_at(walk, length, 4), MOST_ELEMENTS), false);
    visit(walk, length, 4, true);
}

static void visit_vector(const struct walk *walk, uint64_t vector, uint64_t count, uint64_t left)
{
    for (count = least(count, MOST_ELEMENTS); left && count--; vector += 2 * walk->word) {
        uint64_t size = least(number_at(walk, vector + walk->word, walk->word), left);
        visit(walk, number_at(walk, vector, walk->word), size, true);
        left -= size;
    }
}

/* Each member of struct msghdr takes the room of a pointer. */
static void visit_message(const struct walk *walk, uint64_t header, uint64_t size)
{
    enum { NAME, NAME_LENGTH, VECTOR, VECTOR_LENGTH, CONTROL, CONTROL_LENGTH, FLAGS };
    uint64_t word = walk->word;
    visit_address(walk, number_at(walk, header + NAME * word, word), header + NAME_LENGTH * word);
    visit_vector(walk, number_at(walk, header + VECTOR * word, word),
                 number_at(walk, header + VECTOR_LENGTH * word, word), size);
    visit(walk, number_at(walk, header + CONTROL * word, word),
          least(number_at(walk, header + CONTROL_LENGTH * word, word), MOST_ELEMENTS), false);
    visit(walk, header + CONTROL_LENGTH * word, word, true);
    visit(walk, header + FLAGS * word, 4, true);
}

static void visit_messages(const struct walk *walk, uint64_t header, bool are_received)
{
    for (int64_t i = 0; i < walk->call->result; i++, header += 8 * walk->word) {
        uint64_t length = header + 7 * walk->word;
        if (are_received)
            visit_message(walk, header, number_at(walk, length, 4));
        visit(walk, length, 4, true);
    }
}

/* The old requests for terminals and sockets do not say in their number what they store. */
static void visit_ioctl(const struct walk *walk, uint64_t address, uint32_t request)
{
    enum { READS = 1U << 31, SOCKETS = 0x89, GET_INTERFACES = 0x8912 };
    static const uint16_t sizes[][2] = {
        {0x5401, 36}, {0x5402, 0}, {0x5403, 0}, {0x5404, 0}, {0x540b, 0}, {0x540e, 0}, {0x540f, 4},
        {0x5410, 0},  {0x5411, 4}, {0x5413, 8}, {0x5414, 0}, {0x5415, 4}, {0x541b, 4}, {0x5421, 0},
        {0x5424, 4},  {0x5429, 4}, {0x5450, 0}, {0x5451, 0}, {0x5452, 0}, {0x8905, 4}};
    for (size_t i = 0; i < sizeof sizes / sizeof *sizes; i++) {
        if (sizes[i][0] == request) {
            visit(walk, address, sizes[i][1], true);
            return;
        }
    }
    if (request == GET_INTERFACES)
        visit(walk, number_at(walk, address + walk->word, walk->word),
              least(number_at(walk, address, 4), MOST_ELEMENTS), false);
    uint64_t size = request >> 16 & 0x3fff;
    if (request >> 8 == SOCKETS)
        visit(walk, address, 24 + 2 * walk->word, false);
    else if (request & READS || !size)
        visit(walk, address, size ?: UNKNOWN_SIZE, false);
}

static void visit_fcntl(const struct walk *walk, uint64_t address, uint32_t command)
{
    enum { GETLK = 5, GETLK64 = 12, GETOWN_EX = 16, OFD_GETLK = 36, GET_RW_HINT = 1035 };
    if (command == GETLK || command == GETLK64 || command == OFD_GETLK)
        visit(walk, address, command == GETLK ? 4 * walk->word : 32, true);
    else if (command == GETOWN_EX || command == GET_RW_HINT)
        visit(walk, address, 8, true);
}

static void visit_prctl(const struct walk *walk, uint64_t address, uint32_t option)
{
    enum { PDEATHSIG = 2, NAME = 16, SUBREAPER = 37, TID_ADDRESS = 40, AUXV = 0x41555856 };
    if (option == PDEATHSIG || option == SUBREAPER)
        visit(walk, address, 4, true);
    else if (option == NAME || option == TID_ADDRESS)
        visit(walk, address, option == NAME ? 16 : 8, true);
    else if (option == AUXV)
        visit(walk, address, least((uint64_t)walk->call->result, walk->call->args[2]), true);
}

/* Only WAKE_OP and the operations with priority inheritance store. */
static void visit_futex(const struct walk *walk, uint64_t address, uint32_t operation)
{
    enum { WAKE_OP = 5, LOCK_PI, UNLOCK_PI, TRYLOCK_PI, WAIT_PI = 11, REQUEUE_PI, LOCK_PI2 };
    operation &= 0x7f;
    if (operation == WAKE_OP || operation == WAIT_PI || operation == REQUEUE_PI)
        visit(walk, walk->call->args[4], 4, false);
    else if ((operation >= LOCK_PI && operation <= TRYLOCK_PI) || operation == LOCK_PI2)
        visit(walk, address, 4, false);
}

/* For a call that has succeeded. */
static void apply(const struct walk *walk, const struct rule *rule, uint64_t size)
{
    uint64_t address = walk->call->args[rule->argument];
    uint64_t other = rule->other < 0 ? UINT64_MAX : walk->call->args[rule->other];
    uint64_t result = (uint64_t)walk->call->result;
    uint64_t bits = 8 * walk->word;
    // clang-format off
    switch (rule->kind) {
    case BY_SIZE:       visit(walk, address, size, true); break;
    case IF_POSITIVE:   visit(walk, address, result ? size : 0, true); break;
    case BY_COUNT:      visit(walk, address, (uint32_t)other * size, true); break;
    case BY_RESULT:     visit(walk, address, least(result, other) * size, true); break;
    case MAYBE_COUNTED: visit(walk, address, least((uint32_t)other * size, 1 << 24), false); break;
    case OF_ADDRESS:    visit_address(walk, address, other); break;
    case OF_VECTOR:     visit_vector(walk, address, other, result); break;
    case OF_MESSAGE:    visit_message(walk, address, result); break;
    case OF_MESSAGES:   visit_messages(walk, address, size); break;
    case OF_QUEUE:      visit(walk, address, size + result, true); break;
    case OF_EVENTS:     visit(walk, address, result * size, false); break;
    case OF_SET:        visit(walk, address, (least((uint32_t)other, MOST_ELEMENTS) + bits - 1) / bits * walk->word, false); break;
    case OF_PAGES:      visit(walk, address, (other + S390_PAGE_SIZE - 1) / S390_PAGE_SIZE, true); break;
    case OF_IOCTL:      visit_ioctl(walk, address, (uint32_t)other); break;
    case OF_FCNTL:      visit_fcntl(walk, address, (uint32_t)other); break;
    case OF_PRCTL:      visit_prctl(walk, address, (uint32_t)other); break;
    case OF_FUTEX:      visit_futex(walk, address, (uint32_t)other); break;
    default:            break;
    }
    // clang-format on
}

static void apply_row(const struct walk *walk, const struct row *row)
{
    enum { POLLFD_SIZE = 8 };
    const struct s390_call *call = walk->call;
    for (size_t i = 0; row && i < MOST_RULES && row->rules[i].kind; i++) {
        const struct rule *rule = &row->rules[i];
        uint64_t address = call->args[rule->argument];
        uint64_t size = rule->sizes[call->is_31_bit];
        bool is_interrupted = call->result == -EINTR || s390_is_restart(call->result);
        if (rule->kind == MAYBE_SIZED || (rule->kind == IF_INTERRUPTED && is_interrupted))
            visit(walk, address, size, false);
        else if (rule->kind == OF_POLL && (call->result >= 0 || is_interrupted))
            visit(walk, address, least((uint32_t)call->args[1], MOST_ELEMENTS) * POLLFD_SIZE,
                  false);
        else if (call->result >= 0)
            apply(walk, rule, size);
    }
}

/* `socketcall` and `ipc` store what the calls do that they stand for. */
static void apply_subcall(const struct walk *walk, const struct s390_subcall *subcall)
{
    const uint64_t *outer = walk->call->args;
    uint64_t args[S390_SYSCALL_ARGS] = {0};
    struct s390_call inner = *walk->call;
    inner.args = args;
    for (size_t n = 0; subcall->arguments[n]; n++)
        args[n] = subcall->places ? outer[subcall->places[n] - '0']
                                  : number_at(walk, outer[1] + n * walk->word, walk->word);
    /* These two have a pointer to what their own calls take directly. */
    if (strcmp(subcall->name, "msgrcv") == 0)
        args[1] = number_at(walk, args[1], walk->word);
    if (strcmp(subcall->name, "semctl") == 0)
        args[3] = number_at(walk, args[3], walk->word);
    if (strcmp(subcall->name, "shmat") == 0 && inner.result >= 0)
        visit(walk, outer[3], walk->word, true);
    apply_row(&(struct walk){&inner, walk->storage, walk->visitor, walk->word},
              row_named(subcall->name));
}

bool s390_call_may_store(unsigned number, bool is_31_bit)
{
    return number == S390_SOCKETCALL || number == S390_IPC || row_of(number, is_31_bit) ||
           !s390_syscall(number, is_31_bit)->name;
}

void s390_call_stores(const struct s390_call *call, const struct s390_storage *storage,
                      const struct s390_store_visitor *visitor)
{
    struct walk walk = {call, storage, visitor, call->is_31_bit ? 4 : 8};
    const struct s390_subcall *subcall = s390_subcall(call->number, call->args[0]);
    if (subcall)
        apply_subcall(&walk, subcall);
    else if (s390_syscall(call->number, call->is_31_bit)->name)
        apply_row(&walk, row_of(call->number, call->is_31_bit));
    else
        for (size_t n = 0; call->result != -ENOSYS && n < S390_SYSCALL_ARGS; n++)
            visit(&walk, call->args[n], UNKNOWN_SIZE, false);
}
