/* t390 doctor's findings on an s390x machine. */
#include <sys/auxv.h>
#include <sys/utsname.h>
#include <unistd.h>

#include "cli/cli.h"
#include "tracer/machine.h"

static void report_attach(void)
{
    int scope = machine_yama_scope();
    if (scope && geteuid())
        doctor_row("attach", "limited by Yama (kernel.yama.ptrace_scope is %d): use -p as root",
                   scope);
    else
        doctor_row("attach", "-p works on %s", geteuid() ? "your own processes" : "any process");
}

static void report_feature(const char *subject, bool is_present, const char *if_present)
{
    doctor_row(subject, "%s", is_present ? if_present : "absent: they raise SIGILL, traced or not");
}

bool live_doctor(const struct options *options, int *status, struct error *error)
{
    (void)options;
    struct utsname system;
    uname(&system);
    doctor_row("machine", "%s, Linux %s, %ld CPU(s)", system.machine, system.release,
               sysconf(_SC_NPROCESSORS_ONLN));
    bool is_faithful;
    if (!machine_check_stepping(&is_faithful, error))
        return false;
    doctor_row("ptrace", "works");
    report_attach();
    doctor_row("stepping", "%s",
               is_faithful ? "PTRACE_SINGLESTEP, which passed the start-up check"
                           : "breakpoints, because PTRACE_SINGLESTEP failed the start-up check");
    doctor_row("branches", "resolved by t390, never single-stepped");
    doctor_row("watchpoints", "%s",
               tracer_has_per()
                   ? "hardware PER, which passed the start-up check, if nothing else is traced"
                   : "decoded operands, because PER failed the start-up check");
    doctor_row("skipped code", "%s",
               machine_can_fence()
                   ? "runs where it lies, while traced pages are protected"
                   : "runs from a copy, because pages cannot be protected from execution");
    report_feature("BASSM, BSM", machine_has(MACHINE_MODE_BRANCHES), "present");
    report_feature("BIC", machine_has(MACHINE_INDIRECT_BRANCH), "present");
    report_feature("vectors", getauxval(AT_HWCAP) & HWCAP_S390_VX, "present");
    report_feature("transactions", getauxval(AT_HWCAP) & HWCAP_S390_TE,
                   "present: each is traced as one step");
    *status = 0;
    return true;
}
