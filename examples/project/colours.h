/* A small library with a bug that shows only on a big-endian machine: see docs/ci.md. */
#ifndef COLOURS_H
#define COLOURS_H

/* A record is a colour's number in four bytes, the least significant first. */
const char *colour_of(const unsigned char record[4]);

/* The same, by way of a temporary file. NULL if that fails. */
const char *colour_from_file(const unsigned char record[4]);

#endif
