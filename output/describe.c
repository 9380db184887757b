/* Signal and error numbers are the same on s390x as on x86 and Arm, so the host's names serve. */
#include "output/describe.h"

#include <inttypes.h>
#include <signal.h>

#include "base/escape.h"
#include "base/names.h"
#include "event/subcall.h"

void describe_signal(struct buffer *out, int number)
{
    enum { LIBC_RTMIN = 34, LAST = 64 };
    if (number > 0 && number < 32)
        buffer_printf(out, "SIG%s", names_signal(number));
    else if (number == LIBC_RTMIN)
        buffer_puts(out, "SIGRTMIN");
    else if (number > LIBC_RTMIN && number <= LAST)
        buffer_printf(out, "SIGRTMIN+%d", number - LIBC_RTMIN);
    else
        buffer_printf(out, "SIG%d", number);
}

const char *describe_cause(const struct event_siginfo *info)
{
    static const struct {
        int signal, code; /* signal 0 stands for any */
        const char *words;
    } causes[] = {
        {SIGSEGV, SEGV_MAPERR, "address not mapped"},
        {SIGSEGV, SEGV_ACCERR, "access not permitted"},
        {SIGBUS, BUS_ADRALN, "misaligned address"},
        {SIGBUS, BUS_ADRERR, "no storage behind the mapping"},
        {SIGILL, ILL_ILLOPC, "invalid opcode, or one that this machine lacks"},
        {SIGILL, ILL_ILLOPN, "invalid operand or address (specification exception)"},
        {SIGILL, ILL_ILLADR, "addressing exception"},
        {SIGILL, ILL_PRVOPC, "privileged instruction"},
        {SIGFPE, FPE_INTDIV, "integer division by zero, or quotient too large"},
        {SIGFPE, FPE_INTOVF, "integer or decimal overflow"},
        {SIGFPE, FPE_FLTDIV, "floating-point division by zero"},
        {SIGFPE, FPE_FLTOVF, "floating-point overflow"},
        {SIGFPE, FPE_FLTUND, "floating-point underflow"},
        {SIGFPE, FPE_FLTRES, "inexact floating-point result"},
        {SIGFPE, FPE_FLTINV, "invalid floating-point operation"},
        {SIGTRAP, TRAP_BRKPT, "breakpoint"},
        {SIGSYS, 1 /* SYS_SECCOMP */, "system call refused by seccomp"},
        {SIGCHLD, CLD_EXITED, "child exited"},
        {SIGCHLD, CLD_KILLED, "child was killed"},
        {SIGCHLD, CLD_DUMPED, "child dumped core"},
        {SIGCHLD, CLD_STOPPED, "child stopped"},
        {SIGCHLD, CLD_CONTINUED, "child continued"},
        {0, SI_USER, "sent by kill"},
        {0, SI_TKILL, "sent by tgkill or raise"},
        {0, SI_QUEUE, "sent by sigqueue"},
        {0, SI_TIMER, "timer expired"},
        {0, SI_MESGQ, "message arrived"},
        {0, SI_ASYNCIO, "input or output completed"},
    };
    if (info->number == SIGFPE && info->code == 0 && event_is_fault(info))
        return "data exception: compare-and-trap, or invalid decimal data";
    for (size_t i = 0; i < COUNT(causes); i++)
        if (causes[i].code == info->code && (!causes[i].signal || causes[i].signal == info->number))
            return causes[i].words;
    return "sent by the kernel";
}

bool describe_has_sender(const struct event_siginfo *info)
{
    return !event_is_fault(info) && info->sender;
}

bool describe_has_value(const struct event_siginfo *info)
{
    return info->code == SI_QUEUE || info->code == SI_TIMER || info->code == SI_MESGQ ||
           (info->number == SIGCHLD && info->code > 0);
}

void describe_siginfo(struct buffer *out, const struct event_siginfo *info)
{
    describe_signal(out, info->number);
    buffer_printf(out, ", %s", describe_cause(info));
    if (event_is_fault(info))
        buffer_printf(out, ", at 0x%" PRIx64, info->address);
    if (describe_has_sender(info))
        buffer_printf(out, ", from process %d", info->sender);
    if (describe_has_value(info))
        buffer_printf(out, ", with %d", info->value);
}

void describe_syscall_name(struct buffer *out, const struct event_syscall *call)
{
    const char *name = s390_syscall(call->number, call->is_31_bit)->name;
    if (name)
        buffer_puts(out, name);
    else
        buffer_printf(out, "syscall_%u", call->number);
}

int describe_syscall_errno(const struct event_syscall *call)
{
    return call->returned && call->result < 0 && call->result >= -S390_MAX_ERRNO
               ? (int)-call->result
               : 0;
}

void describe_errno(struct buffer *out, int number)
{
    if (names_error(number))
        buffer_puts(out, names_error(number));
    else
        buffer_printf(out, "E%d", number);
}

static void describe_argument(struct buffer *out, const struct event_syscall *call, unsigned n,
                              char letter)
{
    uint64_t value = call->args[n];
    if (call->has_text >> n & 1 && strchr("sbB", letter)) {
        escape_quoted(out, call->texts[n]);
        buffer_puts(out, call->text_is_cut >> n & 1 ? "..." : "");
    } else if (letter == 'd' || (letter == 'l' && call->is_31_bit)) {
        buffer_decimal(out, (int32_t)value);
    } else if (letter == 'l' || letter == 'u' || !value) {
        buffer_printf(out, letter == 'l' ? "%" PRId64 : "%" PRIu64, value);
    } else if (letter == 'o') {
        buffer_printf(out, "%#o", (unsigned)value);
    } else if (letter == 'g') {
        describe_signal(out, (int)value);
    } else {
        buffer_0x(out, value);
    }
}

void describe_syscall(struct buffer *out, const struct event_syscall *call)
{
    const struct s390_syscall *row = s390_syscall(call->number, call->is_31_bit);
    const char *letters = s390_syscall_letters(row);
    struct event_syscall inner;
    const struct s390_subcall *subcall = subcall_of(call, &inner);
    describe_syscall_name(out, call);
    if (subcall) {
        buffer_printf(out, " %s", subcall->name);
        letters = subcall->arguments;
        call = &inner;
    }
    buffer_putc(out, '(');
    for (unsigned n = 0; letters[n]; n++) {
        buffer_puts(out, n ? ", " : "");
        describe_argument(out, call, n, letters[n]);
    }
    buffer_putc(out, ')');

    int cause = describe_syscall_errno(call);
    if (!call->returned) {
        buffer_puts(out, row->traits & (S390_CALL_EXITS | S390_CALL_RESTORES) ? "" : " unfinished");
    } else if (cause) {
        buffer_puts(out, " = -1 ");
        describe_errno(out, cause);
        buffer_printf(out, " (%s)", strerror(cause));
    } else {
        buffer_puts(out, " = ");
        if (row->traits & S390_CALL_GIVES_ADDRESS)
            buffer_0x(out, (uint64_t)call->result);
        else
            buffer_decimal(out, call->result);
    }
}
