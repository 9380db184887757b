/*
 * What an engine reports, and all that anything downstream sees. An event only borrows what it
 * points to: a sink that keeps one must copy it (see wire.h).
 */
#ifndef T390_EVENT_EVENT_H
#define T390_EVENT_EVENT_H

#include "arch/s390x/effects.h"
#include "arch/s390x/syscalls.h"
#include "base/buffer.h"
#include "base/interval.h"

enum {
    EVENT_MAX_DATA = 0x10000, /* of one storage operand */
    EVENT_MAX_FRAMES = 64,
};

enum event_type {
    EVENT_INSN,
    EVENT_SYSCALL,
    EVENT_SIGNAL,
    EVENT_MAP,
    EVENT_THREAD,
    EVENT_EXIT,
    EVENT_CRASH,
    EVENT_TRAP,
    EVENT_STATE, /* a thread's registers as they are now; never shown */

    /* These two are made only for a recording, and are never shown either. */
    EVENT_MEMORY,
    EVENT_REGISTERS,
    EVENT_LAST_RECORDED = EVENT_REGISTERS,

    EVENT_BURST,   /* goes only as far as the expander */
    EVENT_WRITING, /* the program is about to write, perhaps to the terminal; has no contents */
};

/* A register as it is afterwards. */
struct event_reg {
    uint8_t reg;
    bool written;
    uint8_t value[S390_REG_MAX_SIZE];
};

/* `data` is what was fetched or, if there was a store, what is there afterwards. */
struct event_span {
    uint64_t address, length;
    uint8_t access;
    struct bytes data; /* may stop short of `length` */
};

enum event_flag {
    EVENT_TAKEN = 1,       /* a branch, taken */
    EVENT_HAS_TARGET = 2,  /* EX or EXRL */
    EVENT_FAULTED = 4,     /* it raised a signal, and execution goes on behind it */
    EVENT_PARTIAL = 8,     /* it was interrupted, and will be executed again for the rest */
    EVENT_INCOMPLETE = 16, /* it may have used more than the event lists */
    /* A transaction was aborted here instead. The event has what that has put back. */
    EVENT_ABORTED = EVENT_FAULTED | EVENT_PARTIAL,
};

enum { EVENT_HISTORY = 16 }; /* instructions in a crash report */

struct event_insn {
    uint64_t seq; /* from 1, among the instructions traced */
    uint8_t bytes[S390_MAX_LENGTH];
    uint8_t amode; /* in which it was fetched */
    uint8_t space_mode;
    uint8_t cc;
    uint8_t flags;
    uint64_t next; /* the PSW address afterwards */
    uint64_t target_address;
    uint8_t target[S390_MAX_LENGTH]; /* as modified */
    bool is_far_from_end;            /* EVENT_HISTORY more of its thread are sure to follow */
    uint32_t weight;                 /* if not 0, it stands for so many executions, in no order */
};

struct event_syscall {
    uint16_t number;
    bool is_31_bit;
    bool returned; /* else there is no result */
    int64_t result;
    uint64_t args[S390_SYSCALL_ARGS];
    struct bytes texts[S390_SYSCALL_ARGS]; /* what string and buffer arguments point to */
    uint8_t has_text, text_is_cut;         /* a bit for each argument */
};

enum signal_outcome { SIGNAL_HANDLED, SIGNAL_IGNORED, SIGNAL_STOPS, SIGNAL_KILLS };

struct event_siginfo {
    int32_t number, code;
    uint64_t address; /* for a fault */
    int32_t sender;   /* for a signal from a process, or about a child */
    int32_t value;    /* the queued value, or the child's status */
};

/* The registers are those that the kernel set for the handler. */
struct event_signal {
    struct event_siginfo info;
    uint8_t outcome;
    uint64_t handler;
};

enum module_role { MODULE_LIBRARY, MODULE_PROGRAM, MODULE_LOADER };

/* A file with executable code comes or goes. */
struct event_map {
    bool loaded;
    uint8_t role;
    uint64_t start, end;
    const char *path;   /* as the process knows it */
    const char *file;   /* where its contents can be read; empty if nowhere */
    struct bytes image; /* the contents, for the vDSO */
    uint64_t inode;     /* for the tracer alone; it is not encoded */
};

/* A thread comes into the trace, with all its general and access registers, or leaves it. */
struct event_thread {
    bool starts;
    uint32_t ordinal; /* from 1, in the order in which threads were born or found */
};

struct event_exit {
    int32_t status;
    int32_t signal; /* 0 unless one ended the process */
};

/* With all registers, and the storage that the failing instruction was to use. */
struct event_crash {
    struct event_siginfo info;
    uint64_t psw_mask, psw_address;
    bool has_insn; /* there is an instruction at the event's address */
    uint8_t bytes[S390_MAX_LENGTH];
    uint32_t frame_count;
    const uint64_t *frames; /* an address in each frame's current instruction, innermost first */
};

enum record_kind {
    RECORD_HIT,
    RECORD_STORE,
    RECORD_NOTE,      /* from an exit */
    RECORD_NEW_FILE,  /* an exit asks for one */
    RECORD_SUMMARY,   /* of one trap, at the end; the text is the trap */
    RECORD_VARIABLES, /* at the end; the log has them */
};

/* A trap's record. The event has registers if the trap asked for them. */
struct event_trap {
    uint8_t kind;
    const char *id;
    const char *cause; /* a mnemonic, a system call, a register, or the trap's event */
    uint64_t hits;
    bool has_codes;
    uint32_t major, minor;
    uint64_t address;
    struct bytes old, new;
    const char *text;
    struct bytes log; /* see record.h */
};

/* What can happen to a process's memory, apart from the stores of traced instructions. */
enum memory_change {
    MEMORY_NEW,     /* it gets an empty address space; `data` is the auxiliary vector */
    MEMORY_FORK,    /* it gets a copy of that of the process `other` */
    MEMORY_SHARE,   /* it gets the very same one */
    MEMORY_MAP,     /* the range gets new contents, from `origin` */
    MEMORY_UNMAP,   /* the range is taken away */
    MEMORY_PROTECT, /* it gets another protection */
    MEMORY_MOVE,    /* it moves to `offset` */
    MEMORY_RESET,   /* its private pages go back to their origin, as by MADV_DONTNEED */
    MEMORY_FORGET,  /* its contents are no longer known */
    MEMORY_STORE,   /* it gets `data`; any bytes beyond that become unknown */
    MEMORY_UPDATE,  /* some of it may have been stored; `data` is what it has now */
    MEMORY_GAP,     /* code has run untraced, so all that is writable becomes unknown */
};

enum memory_origin { ORIGIN_UNKNOWN, ORIGIN_ZEROS, ORIGIN_FILE };

/* Who has made a store. */
enum memory_writer {
    WRITER_NONE,        /* the bytes were there when the recording came to them */
    WRITER_CALL,        /* the kernel, in the system call `other` */
    WRITER_SIGNAL,      /* the kernel, for the frame of the signal `other` */
    WRITER_INSTRUCTION, /* the thread's last one, whose own event has no room for it */
    WRITER_TRAP,        /* a trap or an exit of the user's */
    WRITER_CHILD,       /* a child that was not traced, between vfork and exec */
    WRITER_UNKNOWN,
};

enum { PROTECTION_READ = 1, PROTECTION_WRITE = 2, PROTECTION_EXECUTE = 4, PROTECTION_ALL = 7 };

struct event_memory {
    uint8_t change, writer, origin, protection;
    bool is_shared, is_31_bit;
    int32_t other; /* see above; in a recording, also the number of a mapping's file */
    uint64_t start, size;
    uint64_t offset;        /* in a mapping's file */
    uint64_t device, inode; /* which tell whether two shared mappings are of the same memory */
    uint64_t file_size, file_time; /* as the tracer has seen them; the time is in nanoseconds */
    struct bytes data;             /* for a mapping of a file, its path with a final zero */
};

/*
 * All of a thread's registers, where it comes into a recording or comes back. With no registers, it
 * says that those which the next thread or state event lacks are still as they were told.
 */
struct event_registers {
    uint64_t psw_mask;
    uint32_t ordinal;
};

/*
 * Instructions as the burst engine logs them: see expand.h. The event has the address and the
 * general and access registers with which they began.
 */
struct event_burst {
    uint32_t cache; /* of translations, whose blocks are numbered in the order of their sources */
    bool is_last;   /* there is nothing here, and the cache is gone */
    bool has_check;
    uint64_t check; /* of the registers afterwards */
    uint64_t psw_mask;
    uint64_t seq, count;
    struct bytes sources; /* of the blocks that are new */
    struct bytes log;
    bool only_counts; /* the log has no effects, so instructions come out with a weight */
    bool tells_gaps;  /* each return from unlogged code is to be a MEMORY_GAP too */
    /* What its system calls have stored: for each, the count of instructions up to the SVC in 4
     * bytes, and a frame with a memory event. */
    struct bytes stores;
    /* Not on the wire: nothing in it is wanted if it is skipped, and its log stays until the next
     * has been put. */
    bool may_be_held;
    bool is_skipped;              /* see skipper.h; there is no log */
    uint64_t disk_end, disk_size; /* only on the wire, for a log that goes by disk.h */
};

struct event {
    uint8_t type;
    bool hidden; /* a sink keeps track of it, but shows nothing */
    int32_t pid, tid;
    uint64_t pc;
    uint64_t number; /* in a recording: of the instruction that it belongs to; it is not encoded */
    uint32_t reg_count, span_count;
    const struct event_reg *regs;
    const struct event_span *spans;
    union {
        struct event_insn insn;
        struct event_syscall syscall;
        struct event_signal signal;
        struct event_map map;
        struct event_thread thread;
        struct event_exit exit;
        struct event_crash crash;
        struct event_trap trap;
        struct event_memory memory;
        struct event_registers registers;
        struct event_burst burst;
    };
};

/* The next stage of the stream. False from either means that it can take no more. */
struct sink {
    bool (*put)(struct sink *sink, const struct event *event);
    bool (*flush)(struct sink *sink);
};

/* Brings a thread's registers up to date with those that the event has. */
void event_apply_regs(const struct event *event, struct s390_regs *regs);

/* The instruction that took effect: for EX, its target. */
static inline void event_decode(const struct event *event, struct s390_insn *insn)
{
    s390_decode(event->insn.flags & EVENT_HAS_TARGET ? event->insn.target : event->insn.bytes,
                insn);
}

void event_fetched_insn(const struct event *event, struct s390_fetched_insn *fetched);

/* The buffer that a system call has filled, if it is one such as read. */
bool event_fills(const struct event_syscall *call, struct interval *filled);

/* The argument that points to a buffer which is shown, as far as the call has got, and its size. */
bool event_find_buffer(const struct event_syscall *call, unsigned *argument, uint64_t *size);

/* Gives an argument its text. `is_cut` says that there was more. */
void event_set_text(struct event_syscall *call, unsigned argument, struct bytes text, bool is_cut);

/* The same for the leading bytes of a buffer of `size`; there is no text if none could be read. */
void event_set_buffer(struct event_syscall *call, unsigned argument, struct bytes start,
                      uint64_t size);

/* Whether the kernel raised this for an instruction, so that it has an address. */
bool event_is_fault(const struct event_siginfo *info);

/* Takes si_addr, if it is one for a signal with this number and code, at this PSW address. */
void event_set_address(struct event_siginfo *info, uint64_t address, uint64_t pc);

/* After SIGILL and SIGFPE the PSW has passed the instruction, and the signal says where it was. */
uint64_t event_failing_pc(const struct event_siginfo *info, uint64_t pc);

/* For a map or exit event: whether what a process had at this address is gone or replaced. */
bool event_takes_away(const struct event *event, int32_t pid, uint64_t address);

/* Whether the thread has done things unseen. The state at a recording's chunk has no address. */
static inline bool event_ends_gap(const struct event *event)
{
    return event->type == EVENT_STATE && event->pc;
}

/* Whether it is a SIGSEGV or SIGBUS for an access to storage. */
bool event_is_storage_fault(const struct event_siginfo *info);

/* The address that a fault was for, exactly if the failing instruction tells; else its page. */
uint64_t event_crash_address(const struct event *crash, const struct event_span **operand);

#endif
