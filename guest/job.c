/* The numbers of signals and terminal flags are the same on s390x as on x86 and Arm. */
#include "guest/job.h"

const int job_resources[JOB_LIMITS] = {RLIMIT_CORE, RLIMIT_CPU, RLIMIT_FSIZE, RLIMIT_NOFILE,
                                       RLIMIT_STACK};

void job_code_modes(struct codec *codec, struct termios *modes)
{
    codec_number(codec, modes->c_iflag);
    codec_number(codec, modes->c_oflag);
    codec_number(codec, modes->c_cflag);
    codec_number(codec, modes->c_lflag);
    codec_fixed(codec, modes->c_cc, NCCS);
}

void job_code_window(struct codec *codec, struct winsize *window)
{
    codec_number(codec, window->ws_row);
    codec_number(codec, window->ws_col);
}

static void code_identity(struct codec *codec, struct job *job)
{
    codec_number(codec, job->uid);
    codec_number(codec, job->gid);
    codec_limited(codec, job->group_count, JOB_MAX_GROUPS);
    for (unsigned i = 0; i < job->group_count; i++)
        codec_number(codec, job->groups[i]);
    codec_number(codec, job->umask);
    for (unsigned i = 0; i < JOB_LIMITS; i++) {
        codec_number(codec, job->limits[i].rlim_cur);
        codec_number(codec, job->limits[i].rlim_max);
    }
    codec_number(codec, job->ignored_signals);
    codec_number(codec, job->blocked_signals);
}

void job_code(struct codec *codec, struct job *job)
{
    codec_strings(codec, &job->argv);
    codec_strings(codec, &job->environment);
    codec_string(codec, &job->folder);
    codec_string(codec, &job->host_name);
    codec_string(codec, &job->sysroot);
    codec_strings(codec, &job->writable);
    codec_strings(codec, &job->scratch);
    codec_strings(codec, &job->grafts);
    codec_bytes(codec, &job->loader_cache);
    code_identity(codec, job);
    codec_fixed(codec, job->fds, sizeof job->fds);
    codec_number(codec, job->has_terminal);
    job_code_modes(codec, &job->modes);
    job_code_window(codec, &job->window);
    codec_number(codec, job->has_events);
    codec_number(codec, job->has_disk);
    codec_number(codec, job->seconds);
    codec_number(codec, job->nanoseconds);
    codec_fixed(codec, job->entropy, sizeof job->entropy);
}

void job_free(struct job *job)
{
    strings_free(&job->argv);
    strings_free(&job->environment);
    strings_free(&job->writable);
    strings_free(&job->scratch);
    strings_free(&job->grafts);
}
