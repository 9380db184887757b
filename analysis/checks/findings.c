#include "analysis/checks/findings.h"

static const struct {
    const char *name, *summary;
} checks[CHECKS] = {
    {"width", "A scalar is stored with one width and used with another."},
    {"saved-register", "A function does not restore a register that the ABI says it must keep."},
    {"extension", "A narrow argument or result is not extended to 64 bits."},
    {"alignment", "An operand is off the boundary that its instruction needs."},
    {"uninitialised", "A branch, address or system call depends on bytes never written."},
    {"freed", "A heap block is used after it was freed."},
    {"level", "An instruction needs a later machine than the one asked for."},
};

const char *check_name(enum check check)
{
    return checks[check].name;
}

const char *check_summary(enum check check)
{
    return checks[check].summary;
}

void finding_free(struct finding *finding)
{
    array_each(insn, &finding->insns)
        free(insn->stack.items);
    free(finding->insns.items);
    free(finding->text);
}

void check_report_free(struct check_report *report)
{
    array_each(finding, &report->findings)
        finding_free(finding);
    free(report->findings.items);
    free(report->levels.items);
}
