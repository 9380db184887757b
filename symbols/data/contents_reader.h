/*
 * What the readers of contents.h share. A failure is noted, so that a reader need not check each
 * step.
 */
#ifndef T390_SYMBOLS_DATA_CONTENTS_READER_H
#define T390_SYMBOLS_DATA_CONTENTS_READER_H

#include "symbols/data/contents.h"

struct contents_reader {
    struct eval_context *eval;
    const struct value *whole;
    struct contents *contents;
    const char *name; /* for the label */
    uint64_t word;    /* the size of a pointer */
    bool is_foreign;  /* the type is not as expected */
    size_t found;     /* nodes so far */
    size_t steps;     /* for reader_wants_more */
};

/* A type whose name begins with `prefix`, in a namespace that begins with `scope`. */
struct contents_row {
    const char *scope, *prefix, *name;
    enum contents_kind kind;
    void (*read)(struct contents_reader *self);
};

/* Each ends with a row of zeros. */
extern const struct contents_row contents_of_cxx[], contents_of_rust[], contents_of_go[];

/* `path` is member names with dots between them. */
struct value reader_member(struct contents_reader *self, const struct value *record,
                           const char *path);

uint64_t reader_integer(struct contents_reader *self, const struct value *value);

/* The same, as a number. */
uint64_t reader_field(struct contents_reader *self, const struct value *record, const char *path);

/* What a pointer points to. */
struct value reader_target(struct contents_reader *self, struct value pointer);

/* A member of the whole, as a number. */
uint64_t reader_number(struct contents_reader *self, const char *path);

uint64_t reader_word_at(struct contents_reader *self, uint64_t address);

/* 0 is a size too, in Go and Rust. */
uint64_t reader_size(struct contents_reader *self, struct type type);

/* Of the elements. It is never 0. */
uint64_t reader_element_size(struct contents_reader *self);

/* The type that a template was given as this argument, from 0. */
struct type reader_argument(struct contents_reader *self, struct type type, unsigned number);

/* Notes that the contents are not valid, unless this holds. */
void reader_require(struct contents_reader *self, bool condition);

/* Sets the label to the type's name and then this. */
__attribute__((format(printf, 2, 3))) void reader_label(struct contents_reader *self,
                                                        const char *format, ...);

/* Sets the length and the label, and returns how many nodes are to be found. */
size_t reader_count_nodes(struct contents_reader *self, uint64_t length);

/* For a search through a table: false once enough nodes are found, or it has gone on too long. */
bool reader_wants_more(struct contents_reader *self);

/* For a map whose nodes have been found as records, each with these two members. */
void reader_split_pairs(struct contents_reader *self, const char *key, const char *value);

/* Takes the address and the type of the elements from a pointer. */
void reader_point(struct contents_reader *self, struct value pointer);

#endif
