#include "guest/prepare.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <sys/random.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/io.h"
#include "guest/libraries.h"

static bool is_inside(const char *path, const char *folder)
{
    size_t length = strlen(folder);
    return length == 1 ||
           (strncmp(path, folder, length) == 0 && (!path[length] || path[length] == '/'));
}

/* A writable folder is mounted over the rest, and would hide the guest's own files in it. */
static bool can_be_writable(const struct job *job, const char *folder)
{
    for (size_t i = 0; i < job->grafts.count; i += 2)
        if (is_inside(job->grafts.items[i], folder))
            return false;
    return !is_inside("/etc/ld.so.cache", folder) && !is_inside(folder, "/proc") &&
           !is_inside(folder, "/sys") &&
           (!is_inside(folder, "/dev") || is_inside(folder, "/dev/shm"));
}

/* Keeps only the outermost of nested folders: two views of one file would not stay alike. */
static void add_outermost(struct strings *folders, const char *folder)
{
    struct strings kept = {0};
    bool is_covered = false;
    for (size_t i = 0; i < folders->count; i++) {
        is_covered |= is_inside(folder, folders->items[i]);
        if (is_covered || !is_inside(folders->items[i], folder))
            strings_add(&kept, folders->items[i]);
    }
    if (!is_covered)
        strings_add(&kept, folder);
    strings_free(folders);
    *folders = kept;
}

static bool choose_writable(const struct guest_options *options, struct job *job,
                            struct error *error)
{
    if (can_be_writable(job, job->folder))
        add_outermost(&job->writable, job->folder);
    for (size_t i = 0; i < options->writable->count; i++) {
        const char *name = options->writable->items[i];
        SCOPED char *folder = realpath(name, NULL);
        struct stat status;
        if (!folder || stat(folder, &status) != 0 || !S_ISDIR(status.st_mode))
            return fail(error, "--writable %s: %s; name a folder that exists", name,
                        strerror(folder ? ENOTDIR : errno));
        if (!can_be_writable(job, folder))
            return fail(error,
                        "--writable %s: the guest has its own system files there; name another "
                        "folder, or one further down",
                        name);
        add_outermost(&job->writable, folder);
    }
    if (job->writable.count > JOB_MAX_WRITABLE)
        return fail(
            error,
            "--writable: at most %d folders, with the working directory; name a common parent",
            JOB_MAX_WRITABLE);
    return true;
}

/* A folder that is writable anyway needs no scratch space over it. */
static void choose_scratch(struct job *job)
{
    const char *const names[] = {"/tmp", "/var/tmp", getenv("TMPDIR")};
    for (size_t i = 0; i < COUNT(names); i++) {
        SCOPED char *folder = names[i] ? realpath(names[i], NULL) : NULL;
        struct stat status;
        bool is_needed = folder && stat(folder, &status) == 0 && S_ISDIR(status.st_mode) &&
                         can_be_writable(job, folder) && !is_inside(folder, "/dev");
        for (size_t j = 0; is_needed && j < job->writable.count; j++)
            is_needed = !is_inside(folder, job->writable.items[j]);
        if (is_needed)
            add_outermost(&job->scratch, folder);
    }
}

/*
 * The host has this busybox too, and so can read the code of a shell that is traced. But root may
 * become another user, who could not reach it.
 */
static void choose_grafts(const struct guest_options *options, struct prepared *prepared)
{
    struct strings *grafts = &prepared->job.grafts;
    SCOPED char *tracer = alloc_printf("%s/t390", options->files);
    SCOPED char *busybox = alloc_printf("%s/sysroot/bin/busybox", options->files);
    SCOPED char *usual = alloc_printf("%s/sysroot", options->files);
    bool is_shared = !options->as_root && access(busybox, X_OK) == 0;
    libraries_add_graft(grafts, JOB_TOOLS, "t390", tracer);
    libraries_add_graft(grafts, "/bin", "sh", is_shared ? busybox : JOB_TOOLS "/sh");
    libraries_add_graft(grafts, "/usr/bin", "env", is_shared ? busybox : JOB_TOOLS "/env");
    libraries_graft(options->sysroot, grafts, &prepared->loader_cache);
    libraries_graft_programs(options->sysroot, grafts);
    if (!libraries_graft_locales(options->sysroot, grafts))
        libraries_graft_locales(usual, grafts);
}

static void choose_environment(const struct guest_options *options, struct job *job)
{
    for (char **entry = environ; *entry; entry++)
        if (!options->adds_tools || strncmp(*entry, "PATH=", 5) != 0)
            strings_add(&job->environment, *entry);
    if (options->adds_tools)
        strings_take(&job->environment,
                     alloc_printf("PATH=%s/usr/bin:%s/bin:" JOB_TOOLS ":%s", options->sysroot,
                                  options->sysroot, getenv("PATH") ? getenv("PATH") : "/usr/bin"));
}

static void inherit_identity(const struct guest_options *options, struct job *job)
{
    if (!options->as_root) {
        SCOPED gid_t *groups = alloc_zeroed(NGROUPS_MAX * sizeof *groups);
        int count = getgroups(NGROUPS_MAX, groups);
        job->uid = geteuid();
        job->gid = getegid();
        for (int i = 0; i < count && i < JOB_MAX_GROUPS; i++)
            job->groups[job->group_count++] = groups[i];
    }
    job->umask = umask(0);
    umask(job->umask);
    for (size_t i = 0; i < JOB_LIMITS; i++)
        getrlimit((__rlimit_resource_t)job_resources[i], &job->limits[i]);

    sigset_t blocked;
    sigprocmask(SIG_BLOCK, NULL, &blocked);
    for (int signal = 1; signal <= 64; signal++) {
        struct sigaction action;
        if (sigaction(signal, NULL, &action) == 0 && action.sa_handler == SIG_IGN)
            job->ignored_signals |= UINT64_C(1) << (signal - 1);
        if (sigismember(&blocked, signal) == 1)
            job->blocked_signals |= UINT64_C(1) << (signal - 1);
    }
}

static bool is_same_object(int a, int b)
{
    struct stat first;
    struct stat second;
    return fstat(a, &first) == 0 && fstat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static enum job_fd classify(struct prepared *prepared, int fd)
{
    SCOPED_FD int null = open("/dev/null", O_RDONLY | O_CLOEXEC);
    if (fcntl(fd, F_GETFD) != 0) /* closed, or held by main's placeholder */
        return JOB_FD_CLOSED;
    if (is_same_object(fd, null))
        return JOB_FD_NULL;
    if (isatty(fd) && (prepared->terminal < 0 || is_same_object(fd, prepared->terminal))) {
        prepared->terminal = fd; /* the last is the likeliest to be open for writing */
        return JOB_FD_TERMINAL;
    }
    /* Through two pipes, lines would not keep their order. */
    return fd == STDERR_FILENO && is_same_object(fd, STDOUT_FILENO) ? JOB_FD_AS_STDOUT
                                                                    : JOB_FD_PIPE;
}

bool prepare_job(const struct guest_options *options, char *const argv[], bool has_events,
                 struct prepared *prepared, struct error *error)
{
    *prepared = (struct prepared){.folder = getcwd(NULL, 0), .terminal = -1};
    if (!prepared->folder)
        return fail(error, "the working directory is gone (%s); change to another",
                    strerror(errno));
    struct job *job = &prepared->job;
    gethostname(prepared->host_name, sizeof prepared->host_name - 1);
    job->folder = prepared->folder;
    job->host_name = prepared->host_name;
    job->sysroot = options->sysroot;
    job->has_events = has_events;
    for (; *argv; argv++)
        strings_add(&job->argv, *argv);
    choose_environment(options, job);
    inherit_identity(options, job);
    if (getrandom(job->entropy, sizeof job->entropy, 0) != sizeof job->entropy)
        return fail(error, "cannot get random bytes for the guest: %s", strerror(errno));

    for (int fd = 0; fd < 3; fd++)
        job->fds[fd] = (uint8_t)classify(prepared, fd);
    job->has_terminal = prepared->terminal >= 0 && tcgetattr(prepared->terminal, &job->modes) == 0;
    if (job->has_terminal)
        ioctl(prepared->terminal, TIOCGWINSZ, &job->window);

    choose_grafts(options, prepared);
    job->loader_cache = buffer_bytes(&prepared->loader_cache);
    if (!choose_writable(options, job, error))
        return false;
    choose_scratch(job);
    return true;
}

void prepare_free(struct prepared *prepared)
{
    job_free(&prepared->job);
    buffer_free(&prepared->loader_cache);
    free(prepared->folder);
}
