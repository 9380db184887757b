#include <fcntl.h>
#include <stdio.h>
#include <unistd.h>

#include "base/spelling.h"
#include "cli/cli.h"
#include "cli/command_line.h"

/* Otherwise the next file to be opened would be taken for one. The program finds them closed. */
static void reserve_standard_descriptors(void)
{
    for (int fd = 0; fd < 3; fd++)
        if (fcntl(fd, F_GETFD) < 0)
            open("/dev/null", O_RDWR | O_CLOEXEC);
}

static const struct command *const named[] = {
    &command_record,  &command_replay, &command_report,    &command_diff,
    &command_debug,   &command_gdb,    &command_gdbserver, &command_info,
    &command_why,     &command_check,  &command_view,      &command_sysroot,
    &command_control, &command_decode, &command_doctor,    &command_vm};

static const char *word_of(const struct command *command)
{
    return strchr(command->name, ' ') + 1;
}

static const struct command *choose(const char *word)
{
    for (size_t i = 0; word && i < COUNT(named); i++)
        if (strcmp(word, word_of(named[i])) == 0)
            return named[i];
    return &command_trace;
}

/* For a first word that has turned out to be no program either. */
static void suggest_command(const char *word, struct error *error)
{
    const struct command *nearest = NULL;
    size_t least = strlen(word) < 6 ? 2 : 3;
    for (size_t i = 0; *word != '-' && !strchr(word, '/') && i < COUNT(named); i++) {
        size_t distance = spelling_distance(word, word_of(named[i]));
        nearest = distance < least ? named[i] : nearest;
        least = distance < least ? distance : least;
    }
    if (nearest && access(word, F_OK) != 0)
        error_set(error, error->status, "%s is no command and no program; did you mean '%s'?", word,
                  nearest->name);
}

int main(int argc, char **argv)
{
    reserve_standard_descriptors();
    for (int i = 0; i < argc; i++) /* a worker overwrites the command line with its name */
        argv[i] = alloc_string(argv[i]);
    const struct command *command = choose(argc ? argv[1] : NULL);
    int skipped = command != &command_trace;
    struct options options;
    struct error error;
    int status = 0;
    bool succeeded = options_parse(command, argc - skipped, argv + skipped, &options, &error) &&
                     (options.is_done || command->run(&options, &status, &error));
    options_free(&options);
    if ((fflush(stdout) != 0 || ferror(stdout)) && succeeded)
        succeeded = fail(&error, "cannot write to standard output");
    if (succeeded)
        return status;
    if (command == &command_trace && error.status == STATUS_NOT_FOUND && argc > 1)
        suggest_command(argv[1], &error);
    cli_print_error(&error);
    return command == &command_diff || command == &command_check ? 2
                                                                 : error.status; /* as diff(1) */
}
