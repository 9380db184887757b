#include "cli/failures.h"

#include <assert.h>
#include <errno.h>
#include <inttypes.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/file_pattern.h"
#include "base/io.h"
#include "cli/last_fault.h"
#include "cli/message.h"
#include "event/expand.h"
#include "output/describe.h"

struct run {
    struct writer writer;
    struct recorder *recorder;
    char *program; /* its name, once that is known */
    size_t processes;
    struct event_exit failure;
    struct last_fault fault;
};

struct member {
    int32_t pid;
    struct run *run;
    uint64_t program_start;
    bool has_left_program; /* so its next module belongs to another run */
};

struct failures {
    struct sink sink;
    struct expander *expander;
    const struct options *options;
    ARRAY(struct member) members;
    unsigned runs;
    struct strings kept, notices;
    bool has_failed;
    struct error why;
};

void failures_advise(struct buffer *message, const char *path, uint64_t number)
{
    if (strstr(path, FAILURES_TEMPORARY_NAME)) {
        buffer_puts(message, "to go back from there, keep a recording with 't390 record'");
        return;
    }
    bool is_plain =
        !path[strspn(path, "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_./+-")];
    buffer_puts(message, "to go back from there, type: t390 debug ");
    if (number)
        buffer_printf(message, "--at %" PRIu64 " ", number);
    buffer_puts(message, is_plain ? "" : "'");
    for (; *path; path++)
        buffer_puts(message, *path == '\'' ? "'\\''" : (char[]){*path, '\0'});
    buffer_puts(message, is_plain ? "" : "'");
}

static bool open_temporary(struct failures *failures, struct writer *writer, struct error *error)
{
    const char *pattern = failures->options->output;
    SCOPED char *path = alloc_printf("%.*s.t390-%%p-%u", (int)(io_base_name(pattern) - pattern),
                                     pattern, ++failures->runs);
    bool is_open = writer_open(writer, path, "", error) ||
                   fail(error, "cannot make files beside %s: %s; give -o a name in another folder",
                        pattern, strerror(errno));
    writer->pattern = is_open ? pattern : NULL; /* a recording is never rotated, so any will do */
    return is_open;
}

/* No name is used twice, and none is the program's own. */
static char *choose_name(const struct failures *failures, const char *program)
{
    const char *operand = failures->options->operands[0] ?: "";
    for (unsigned sequence = 1;; sequence++) {
        char *name = file_pattern_expand(failures->options->output, program, sequence);
        if (!strings_has(&failures->kept, name) && !io_is_same_file(name, operand))
            return name;
        free(name);
    }
}

static bool keep(struct failures *failures, const struct run *run, const char *temporary,
                 struct error *error)
{
    const char *program = run->program ?: "program";
    SCOPED char *name = choose_name(failures, program);
    if (rename(temporary, name) != 0)
        return fail(error, "cannot keep the recording as %s: %s; it is in %s", name,
                    strerror(errno), temporary);
    strings_add(&failures->kept, name);
    struct buffer notice = {0};
    if (run->failure.signal) {
        describe_signal(&notice, run->failure.signal);
        buffer_printf(&notice, " ended %s; ", program);
        failures_advise(&notice, name, 0);
    } else if (run->failure.status) {
        buffer_printf(&notice, "%s ended with status %d", program, run->failure.status);
        uint64_t number = last_fault_describe(&run->fault, &notice);
        buffer_puts(&notice, "; ");
        if (number)
            failures_advise(&notice, name, number);
        else
            buffer_printf(&notice, "its recording is %s", name);
    } else {
        buffer_printf(&notice, "%s was not traced to its end; its recording is %s", program, name);
    }
    strings_take(&failures->notices, (char *)buffer_string(&notice));
    return true;
}

static void end_run(struct failures *failures, struct run *run, bool is_kept, bool is_whole)
{
    struct error error;
    SCOPED char *temporary = alloc_string(run->writer.name);
    recorder_finish(run->recorder, is_whole);
    bool is_good = writer_close(&run->writer, false, &error);
    if (is_good && is_kept)
        is_good = keep(failures, run, temporary, &error);
    else
        unlink(temporary);
    if (!is_good && !failures->has_failed)
        failures->why = error;
    failures->has_failed |= !is_good;
    free(run->program);
    free(run);
}

static struct member *find(struct failures *failures, int32_t pid)
{
    array_each(member, &failures->members)
        if (member->pid == pid)
            return member;
    return NULL;
}

static void leave(struct failures *failures, struct member *member)
{
    struct run *run = member->run;
    array_remove(&failures->members, (size_t)(member - failures->members.items));
    if (!--run->processes)
        end_run(failures, run, run->failure.status, true);
}

/* With no `run`, it begins one. NULL on failure. */
static struct member *join(struct failures *failures, int32_t pid, struct run *run)
{
    if (!run) {
        run = alloc_zeroed(sizeof *run);
        if (!open_temporary(failures, &run->writer, &failures->why)) {
            failures->has_failed = true;
            free(run);
            return NULL;
        }
        run->recorder =
            recorder_new(&run->writer, failures->options->store, &failures->options->recorder);
    }
    run->processes++;
    array_add(&failures->members, (struct member){pid, run, 0, false});
    return &failures->members.items[failures->members.count - 1];
}

static void follow_program(struct member *member, const struct event_map *map)
{
    if (map->loaded && map->role == MODULE_PROGRAM) {
        member->program_start = map->start;
        member->run->program = member->run->program ?: alloc_string(io_base_name(map->path));
    }
    member->has_left_program |= !map->loaded && map->start == member->program_start;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct failures *failures = (struct failures *)sink;
    if (failures->has_failed)
        return false;
    struct member *member = find(failures, event->pid);
    if (member && member->has_left_program && event->type == EVENT_MAP && event->map.loaded) {
        leave(failures, member);
        member = NULL;
    }
    bool inherits = event->type == EVENT_MEMORY &&
                    (event->memory.change == MEMORY_FORK || event->memory.change == MEMORY_SHARE);
    const struct member *parent = inherits ? find(failures, event->memory.other) : NULL;
    struct run *parents_run = parent ? parent->run : NULL;
    if (!member && !inherits && event->type != EVENT_MAP)
        return true; /* it is no process's, as a trap's summary */
    member = member ?: join(failures, event->pid, parents_run);
    if (!member || (inherits && member->run != parents_run))
        return member;

    struct run *run = member->run;
    assert(run);
    struct sink *recorder = recorder_sink(run->recorder);
    bool is_open = recorder->put(recorder, event);
    last_fault_follow(&run->fault, failures->options->store, event);
    if (event->type == EVENT_MAP)
        follow_program(member, &event->map);
    if (event->type == EVENT_EXIT) {
        if (!run->failure.signal && (event->exit.signal || !run->failure.status))
            run->failure = event->exit;
        leave(failures, member);
    }
    return is_open;
}

static bool flush(struct sink *sink)
{
    return !((struct failures *)sink)->has_failed;
}

struct failures *failures_new(const struct options *options, struct error *error)
{
    struct stat status;
    if (strcmp(options->output, "-") == 0 ||
        (stat(options->output, &status) == 0 && !S_ISREG(status.st_mode))) {
        error_set(error, STATUS_FAILED,
                  "--failed makes files; give -o a name for them, such as %%j.t390");
        return NULL;
    }
    struct failures *failures = alloc_zeroed(sizeof *failures);
    struct writer trial;
    *failures = (struct failures){{put, flush}, .options = options};
    if (!open_temporary(failures, &trial, error) || !writer_close(&trial, true, error)) {
        free(failures);
        return NULL;
    }
    failures->expander = expander_new(&failures->sink, NULL);
    return failures;
}

struct sink *failures_sink(struct failures *failures)
{
    return expander_sink(failures->expander);
}

bool failures_finish(struct failures *failures, int status, bool has_worked, struct error *error)
{
    uint64_t contradiction = expander_contradiction(failures->expander);
    if (has_worked && contradiction)
        has_worked =
            fail(error, "the recording stops early, near 0x%" PRIx64 "; record with --engine step",
                 contradiction);
    expander_free(failures->expander);
    array_each(member, &failures->members)
        if (!--member->run->processes)
            end_run(failures, member->run, member->run->failure.status || status || !has_worked,
                    has_worked);
    for (size_t i = 0; i < failures->notices.count; i++)
        cli_notice(failures->notices.items[i]);
    if (has_worked && failures->has_failed)
        *error = failures->why;
    has_worked = has_worked && !failures->has_failed;
    strings_free(&failures->kept);
    strings_free(&failures->notices);
    free(failures->members.items);
    free(failures);
    return has_worked;
}
