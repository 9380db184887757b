/* Puts the files that a program maps into its recording, with their debug files, each once. */
#ifndef T390_RECORDING_FILE_WRITER_H
#define T390_RECORDING_FILE_WRITER_H

#include "recording/chunk_writer.h"
#include "symbols/modules.h"

/* Start with the first, and zeros. Files are numbered from 1. */
struct file_writer {
    struct chunk_writer *chunks;
    ARRAY(struct written_file {
        int fd;
        struct stat status;
    })
    files;
    ARRAY(struct written_module {
        const struct source *source;
        char *name;
    })
    modules;
    struct generated_names generated;
    struct buffer sections[SECTIONS];
};

/* The number of the file that a mapping names; 0 if that is not as the tracer has seen it. */
uint32_t files_keep_mapped(struct file_writer *writer, const struct event_memory *map);

/* The name of a module's contents in the recording; empty if they cannot be read. */
const char *files_keep_module(struct file_writer *writer, struct modules *modules,
                              const struct module *module);

/* A page of a file that has been kept. Returns how many leading bytes of it are known. */
size_t files_read_page(const struct file_writer *writer, uint32_t file, uint64_t page,
                       uint8_t *bytes);

void file_writer_free(struct file_writer *writer);

#endif
