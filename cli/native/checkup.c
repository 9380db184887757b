/* t390 doctor's findings on an s390x machine. */
#include <sys/auxv.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "cli/cli.h"
#include "tracer/burst/area.h"
#include "tracer/process/seccomp.h"
#include "tracer/ptrace/machine.h"
#include "tracer/ptrace/procfs.h"
#include "tracer/ptrace/refusal.h"

static void report_attach(void)
{
    int scope = refusal_yama_scope();
    if (scope && geteuid())
        doctor_row("attach", "limited by Yama (kernel.yama.ptrace_scope is %d): use -p as root",
                   scope);
    else
        doctor_row("attach", "-p works on %s", geteuid() ? "your own processes" : "any process");
}

static void report_bursts(void)
{
    bool has_filter = procfs_status(getpid(), "Seccomp", 10);
    bool is_permitted =
        seccomp_permits_self(SECCOMP_BURSTS) && seccomp_permits_self(SECCOMP_SEGMENT);
    if (has_filter)
        doctor_row("seccomp", "there is a filter, which programs started here inherit");
    if (!is_permitted)
        doctor_row("engine", "step, which is much slower: " AREA_FORBIDDEN);
    else if (!area_can_be_made())
        doctor_row("engine", "step, which is much slower: 40 MiB of shared memory cannot be had");
    else
        doctor_row("engine", "burst%s%s",
                   has_filter ? "; the filter permits its system calls, in 64-bit programs" : "",
                   area_is_limited(0) ? "; only while 'ulimit -v' leaves room for 40 MiB" : "");
}

static void report_skipped_code(void)
{
    if (!seccomp_permits_self(SECCOMP_BURSTS) || !seccomp_permits_self(SECCOMP_SEGMENT) ||
        !area_can_be_made())
        doctor_row("skipped code", "is stepped too");
    else if (machine_can_guard() && seccomp_permits_self(SECCOMP_GUARD))
        doctor_row("skipped code", "runs where it lies, while traced pages are protected");
    else
        doctor_row("skipped code",
                   "runs from a copy, because pages cannot be protected from execution");
}

static void report_feature(const char *subject, bool is_present, const char *if_present)
{
    doctor_row(subject, "%s", is_present ? if_present : "absent: they raise SIGILL, traced or not");
}

bool live_doctor(const struct options *options, int *status, struct error *error)
{
    struct utsname system;
    uname(&system);
    doctor_row("machine", "%s, Linux %s, %ld CPU(s)", system.machine, system.release,
               sysconf(_SC_NPROCESSORS_ONLN));
    bool is_faithful;
    if (!machine_check_stepping(&is_faithful, error))
        return false;
    doctor_row("ptrace", "works");
    report_attach();
    report_bursts();
    doctor_row("stepping", "%s",
               is_faithful ? "PTRACE_SINGLESTEP, which passed the start-up check"
                           : "breakpoints, because PTRACE_SINGLESTEP failed the start-up check");
    doctor_row("branches", "resolved by t390, never single-stepped");
    doctor_row("watchpoints", "%s",
               machine_has_per()
                   ? "hardware PER, which passed the start-up check, if nothing else is traced"
                   : "decoded operands, because PER failed the start-up check");
    report_skipped_code();
    report_feature("BASSM, BSM", machine_has(MACHINE_MODE_BRANCHES), "present");
    report_feature("BIC", machine_has(MACHINE_INDIRECT_BRANCH), "present");
    report_feature("vectors", getauxval(AT_HWCAP) & HWCAP_S390_VX, "present");
    report_feature("transactions", machine_has_transactions(),
                   "present: t390 steps through them while other threads rest");
    *status = 0;
    return !options->tests_itself || self_test(status, error);
}
