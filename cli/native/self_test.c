/*
 * t390 doctor --self-test: traces a built-in program in each way that t390 has, by running t390
 * itself, and compares the listings with each other and the results with an untraced run's.
 */
#include <errno.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/io.h"
#include "cli/cli.h"
#include "cli/native/sample.h"
#include "tracer/ptrace/machine.h"

#define QUOTE(text) #text
#define TEXT(macro) QUOTE(macro)
#define FROM_START "--from=" TEXT(SAMPLE_START)
#define MAIN_PAGE "--range=" TEXT(SAMPLE_BASE) ".4096"
#define WATCH "--watch=" TEXT(SAMPLE_DATA) ".8"

enum { PATIENCE = 20 };

struct trial {
    char *sample;
    int status; /* of the untraced run */
    struct strings reference;
    unsigned failures;
};

static int run_and_wait(char *const argv[], int output)
{
    int status = -1;
    pid_t child = fork();
    if (child == 0) {
        dup2(output, STDERR_FILENO);
        execv(argv[0], argv);
        _exit(STATUS_CANNOT_RUN);
    }
    for (int64_t start = clock_milliseconds(); child > 0 && !waitpid(child, &status, WNOHANG);) {
        if (clock_milliseconds() - start > INT64_C(1000) * PATIENCE)
            kill(child, SIGKILL);
        usleep(20000);
    }
    return status;
}

/* Keeps the lines that begin with `prefix`. False if the program's result is not the untraced one.
 */
static bool trace(const struct trial *trial, const char *const options[], const char *prefix,
                  struct strings *lines, struct buffer *complaint)
{
    struct strings argv = {0};
    struct buffer text = {0};
    SCOPED_FD int output = memfd_create("listing", MFD_CLOEXEC);
    strings_add(&argv, "/proc/self/exe");
    for (; *options; options++)
        strings_add(&argv, *options);
    strings_add(&argv, "--");
    strings_add(&argv, trial->sample);
    int status = run_and_wait(argv.items, output);
    lseek(output, 0, SEEK_SET);
    io_read_all(output, &text);
    char *rest = (char *)buffer_string(&text);
    for (char *line; (line = strsep(&rest, "\n"));) {
        if (strncmp(line, prefix, strlen(prefix)) == 0)
            strings_add(lines, line);
        else if (strncmp(line, "t390: ", 6) == 0 && !complaint->size)
            buffer_puts(complaint, line);
    }
    if (status != trial->status && !complaint->size)
        buffer_printf(complaint, "wait status %#x, but %#x untraced", status, trial->status);
    strings_free(&argv);
    buffer_free(&text);
    return !complaint->size;
}

static void conclude(struct trial *trial, const char *subject, struct buffer *complaint,
                     const char *claim)
{
    trial->failures += complaint->size != 0;
    if (complaint->size)
        doctor_row(subject, "FAILED: %s", buffer_string(complaint));
    else
        doctor_row(subject, "passed: %s", claim);
    buffer_free(complaint);
}

/* With those lines of the reference whose instructions lie below `end`. */
static void compare(struct trial *trial, const char *subject, const char *const options[],
                    uint64_t end)
{
    struct strings lines = {0};
    struct buffer complaint = {0};
    size_t count = 0;
    trace(trial, options, "0000", &lines, &complaint);
    array_each(line, &trial->reference) {
        if (strtoull(*line, NULL, 16) >= end || complaint.size)
            continue;
        const char *found = count < lines.count ? lines.items[count] : "nothing";
        if (strcmp(found, *line) != 0)
            buffer_printf(&complaint, "line %zu is '%s', not '%s'", count + 1, found, *line);
        count++;
    }
    if (!complaint.size && count != lines.count)
        buffer_printf(&complaint, "%zu instructions, not %zu", lines.count, count);
    SCOPED char *claim = alloc_printf("the same %zu instructions", count);
    conclude(trial, subject, &complaint, claim);
    strings_free(&lines);
}

static void count_hits(struct trial *trial, const char *subject, const char *const options[])
{
    struct strings hits = {0};
    struct buffer complaint = {0};
    if (trace(trial, options, "trap w1", &hits, &complaint) && hits.count != SAMPLE_ROUNDS)
        buffer_printf(&complaint, "%zu hits, not %d", hits.count, SAMPLE_ROUNDS);
    conclude(trial, subject, &complaint, "all " TEXT(SAMPLE_ROUNDS) " stores were caught");
    strings_free(&hits);
}

#define OPTIONS(...) ((const char *const[]){__VA_ARGS__, NULL})

static void try_all(struct trial *trial)
{
    struct buffer complaint = {0};
    bool is_faithful = false;
    struct error unused;
    if (trace(trial, OPTIONS(FROM_START, "--engine=step", "--step=breakpoint"), "0000",
              &trial->reference, &complaint) &&
        trial->reference.count < SAMPLE_ROUNDS)
        buffer_puts(&complaint, "nothing was listed");
    conclude(trial, "breakpoints", &complaint, "stepped, the result is the untraced one");
    if (machine_check_stepping(&is_faithful, &unused) && is_faithful)
        compare(trial, "single steps", OPTIONS(FROM_START, "--engine=step", "--step=single"),
                UINT64_MAX);
    compare(trial, "bursts", OPTIONS(FROM_START, "--engine=burst"), UINT64_MAX);
    compare(trial, "skip, copied", OPTIONS(FROM_START, MAIN_PAGE, "--skipped=copied"),
            SAMPLE_HELPER);
    if (machine_can_guard())
        compare(trial, "skip, native", OPTIONS(FROM_START, MAIN_PAGE, "--skipped=native"),
                SAMPLE_HELPER);
    count_hits(trial, "watch, decoded", OPTIONS(FROM_START, WATCH));
    if (machine_has_per())
        count_hits(trial, "watch, PER", OPTIONS("-q", WATCH));
}

/* Only what names the kind of machine: its serial number stays out of a report. */
static void describe_cpu(void)
{
    struct buffer text = {0};
    io_read_file(&text, "/proc/cpuinfo");
    char *rest = (char *)buffer_string(&text);
    for (char *line; (line = strsep(&rest, "\n"));) {
        if (strncmp(line, "processor 0", 11) == 0 && strstr(line, "machine = "))
            doctor_row("machine type", "%s", strstr(line, "machine = ") + 10);
        if (strncmp(line, "facilities", 10) == 0 && strstr(line, ": "))
            doctor_row("facilities", "%s", strstr(line, ": ") + 2);
    }
    buffer_free(&text);
}

bool self_test(int *status, struct error *error)
{
    size_t size = (size_t)(sample_end - sample_start);
    SCOPED_FD int file = memfd_create("sample", MFD_CLOEXEC);
    if (file < 0 || io_write(file, sample_start, size) != size)
        return fail(error, "the self-test cannot make its program: %s", strerror(errno));
    SCOPED char *path = alloc_printf("/proc/%d/fd/%d", getpid(), file);
    struct trial trial = {path, run_and_wait((char *[]){path, NULL}, STDERR_FILENO), {0}, 0};
    if (!WIFEXITED(trial.status) || WEXITSTATUS(trial.status) == STATUS_CANNOT_RUN)
        return fail(error, "the self-test's program does not run here, even untraced");
    doctor_row("version", "%s", CLI_VERSION);
    describe_cpu();
    try_all(&trial);
    doctor_row("self-test", "%s", trial.failures ? "FAILED" : "passed");
    strings_free(&trial.reference);
    *status = trial.failures != 0;
    return true;
}
