/* t390 view. */
#include <fcntl.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cli/cli.h"
#include "cli/diff.h"
#include "cli/recordings.h"
#include "view/viewer.h"

/* By a grandchild, since xdg-open may last as long as the browser does. */
static void open_browser(const char *url)
{
    pid_t child = fork();
    if (child == 0) {
        int null = open("/dev/null", O_RDWR | O_CLOEXEC);
        for (int fd = 0; fd < 3; fd++)
            dup2(null, fd);
        setsid();
        if (fork() == 0)
            execlp("xdg-open", "xdg-open", url, NULL);
        _exit(0);
    }
    if (child > 0)
        waitpid(child, NULL, 0);
}

static void announce(const struct viewer *viewer, const char *url)
{
    puts(url);
    fflush(stdout);
    if (isatty(STDERR_FILENO))
        cli_notice("open that URL in a browser; Ctrl-C ends the viewer");
    if (viewer->opens_browser)
        open_browser(url);
}

/* A thread that has ended parts at its last instruction. */
static bool find_parting(const struct options *options, struct viewer *viewer, struct error *error)
{
    struct reader *readers[] = {viewer->runs[0].timeline->reader, viewer->runs[1].timeline->reader};
    struct divergence divergence = {0};
    if (!diff_find(options, readers, &divergence, error))
        return false;
    for (size_t i = 0; divergence.kind && i < 2; i++)
        viewer->runs[i].parting = divergence.seq[i] ?: (divergence.last[i] ?: 1);
    return true;
}

static bool check_folders(const struct strings *folders, struct error *error)
{
    struct stat status;
    for (size_t i = 0; i < folders->count; i++)
        if (stat(folders->items[i], &status) != 0 || !S_ISDIR(status.st_mode))
            return fail(error, "--source-dir %s: there is no such folder", folders->items[i]);
    return true;
}

static bool narrows_comparison(const struct options *options)
{
    const struct session_options *session = &options->session;
    return session->from.text || session->ranges.count || session->skips.count ||
           session->ordinals.count || options->by_values;
}

/* What narrows the comparison must not hide any of the run from the page. */
static struct session_options whole_run(const struct options *options)
{
    struct session_options session = options->session;
    session.from = (struct location){0};
    session.ranges.count = session.skips.count = session.ordinals.count = 0;
    return session;
}

static bool run(const struct options *options, int *status, struct error *error)
{
    char *const *paths = options->operands;
    struct session_options session = whole_run(options);
    struct viewer viewer = {
        .at = options->at,
        .port = (uint16_t)options->port,
        .source_folders = &options->viewer.source_folders,
        .session = &session,
        .listing = &(struct view_options){.syntax = options->printer.view.syntax},
        .announce = announce,
        .opens_browser =
            !options->viewer.stays_closed && (getenv("DISPLAY") || getenv("WAYLAND_DISPLAY")),
    };
    *status = 0;
    if (!paths[0] || (paths[1] && paths[2]))
        return fail(error, "name one recording, or two to compare; see 't390 view --help'");
    if (!paths[1] && narrows_comparison(options))
        return fail(error, "--from, --range, --skip, --thread and --values need two recordings");
    bool has_worked = check_folders(viewer.source_folders, error);
    while (has_worked && paths[viewer.run_count]) {
        struct viewer_run *next = &viewer.runs[viewer.run_count];
        next->path = paths[viewer.run_count];
        next->timeline = recordings_open(next->path, error);
        has_worked = next->timeline;
        viewer.run_count += has_worked;
    }
    has_worked = has_worked && (viewer.run_count < 2 || find_parting(options, &viewer, error)) &&
                 viewer_serve(&viewer, error);
    for (size_t i = 0; i < viewer.run_count; i++)
        recordings_close(viewer.runs[i].timeline);
    return has_worked;
}

const struct command command_view = {
    FOR_VIEW,
    "t390 view",
    "Usage: t390 view [OPTIONS] RECORDING [RECORDING]\n"
    "\n"
    "Shows a recording in a browser: its calls on a timeline, and the source, listing, variables,\n"
    "registers, storage and output at any instruction. It opens at the crash, if there is one.\n"
    "Two recordings open where they part. It prints its URL, and serves until it is interrupted.\n",
    "Examples:\n"
    "  t390 view run.t390\n"
    "  t390 view --from main good.t390 bad.t390\n"
    "  t390 view --port 8390 run.t390     after: ssh -L 8390:127.0.0.1:8390 HOST\n",
    run,
};
