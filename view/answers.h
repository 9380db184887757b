/*
 * The answers to api/NAME. Each adds members to the request's object, whose types are in
 * page/types.d.ts. The parameters beside `run` are named here; "a moment" is as for request_seek.
 */
#ifndef T390_VIEW_ANSWERS_H
#define T390_VIEW_ANSWERS_H

#include "view/request.h"

typedef bool answer(struct request *request);

/* state.c. At a moment: the threads, stack and registers; and some rows from `address` on. */
answer answer_state, answer_storage;

/* variables.c. At a moment: the frame's variables, an `expression`, or the parts of one from
 * `from`. */
answer answer_variables, answer_value, answer_parts;

/* source.c. The text of the file that a moment's frame is in. No request names a file. */
answer answer_source;

/* rows.c. The listing of `count` instructions, with the number `from` and on. */
answer answer_rows;

/* flame.c. The calls and marks of the instructions `from` to `to`, for so many `columns`. */
answer answer_flame;

/* moves.c. From a moment: a step of some `kind`, or a search for `text`; either may go `back`. */
answer answer_step, answer_find;

/* executions.c. Some executions of `addresses` that are on `line`, from `from` on or `back`. */
answer answer_executions;

/*
 * origin.c. At a moment: the origin of an `expression`, a `register`, or `size` bytes at `address`;
 * with none of them, of the crash. `depth` and `copies` are as for `t390 why`.
 */
answer answer_origin;

/* These read the whole recording. Each is in the file of its name. */
answer answer_counts, answer_notes, answer_findings;

#endif
