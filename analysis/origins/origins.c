#include "analysis/origins/origins.h"

#include <inttypes.h>

#include "analysis/origins/calls.h"
#include "analysis/origins/folding.h"
#include "analysis/origins/places.h"
#include "analysis/origins/questions.h"
#include "analysis/origins/skip.h"

enum {
    USUAL_COMPUTATIONS = 8,
    MOST_FOLDED_COMPUTATIONS = 20000,
    MOST_PARTS = 16,
    MOST_STEPS = 500,
    MOST_STEPS_UNFOLDED = 100000,
};

struct walk {
    const struct origin_question *question;
    struct search search;
    struct teller teller;
    uint64_t folded_computations; /* in all its runs */
};

/* What is kept along a branch of the story, for as long as that does not fork. */
struct run {
    unsigned computations; /* that have been told on the way to it */
    uint64_t untold;       /* computations, since the last step */
    struct passage passage;
    struct folding folding;

    /* Of a stretch in which the value is only saved and restored. */
    uint64_t saves;
    size_t saves_chunk; /* the last in which skipping has been tried */
};

static void follow(struct walk *walk, struct trail trail, unsigned computations);

static struct origin_step *last_step(const struct walk *walk)
{
    return &walk->teller.story->items[walk->teller.story->count - 1];
}

static bool is_full(const struct walk *walk)
{
    return walk->teller.story->count >=
           (walk->question->all_copies ? MOST_STEPS_UNFOLDED : MOST_STEPS);
}

static bool must_stop(const struct walk *walk)
{
    return is_full(walk) || timeline_is_interrupted || walk->search.cursor->timeline->damage.status;
}

/* One goes on at the same level; each of several begins a branch, with a step that names it. */
static void follow_each(struct walk *walk, const struct trails *trails, unsigned computations)
{
    struct teller *teller = &walk->teller;
    bool branches = trails->count > 1;
    teller->level += branches;
    for (size_t i = 0; i < trails->count && !must_stop(walk); i++) {
        if (branches) {
            tell_list(teller, &(struct trails){&trails->items[i], 1, 1});
            tell_aside(teller, ORIGIN_STEP_BRANCH, &trails->items[i]);
        }
        follow(walk, trails->items[i], computations);
    }
    teller->level -= branches;
}

static void follow_parts(struct walk *walk, struct trail trail, unsigned computations)
{
    struct trails parts = {0};
    struct trail rest = trail;
    while (rest.size && parts.count < MOST_PARTS && !must_stop(walk)) {
        struct trail part = writers_find(&walk->search, rest).bytes;
        array_add(&parts, part);
        rest.at += part.size;
        rest.size -= part.size;
    }
    tell_name(&walk->teller, &trail);
    buffer_puts(&walk->teller.text, ": its bytes have different origins");
    if (rest.size)
        buffer_printf(&walk->teller.text, "; only the first %" PRIu64 " are followed",
                      trail.size - rest.size);
    tell_aside(&walk->teller, ORIGIN_STEP_PARTS, &trail);
    follow_each(walk, &parts, computations);
    free(parts.items);
}

/* Comes before each step of a run. */
static void tell_untold(struct walk *walk, struct run *run)
{
    if (!run->untold)
        return;
    buffer_printf(&walk->teller.text, "%" PRIu64 " more computation%s, in a loop or a library",
                  run->untold, run->untold == 1 ? "" : "s");
    tell_aside(&walk->teller, ORIGIN_STEP_COMPUTATION, &run->passage.output);
    run->untold = 0;
}

static void tell_instruction(struct walk *walk, struct run *run)
{
    tell_untold(walk, run);
    tell_passage(&walk->teller, &run->passage);
    folding_note(&run->folding, last_step(walk));
}

static void tell_limit(struct walk *walk, struct run *run, const char *text)
{
    tell_untold(walk, run);
    buffer_puts(&walk->teller.text, text);
    tell_aside(&walk->teller, ORIGIN_STEP_LIMIT, &run->passage.output);
}

/* A library's 0 or -1 says that a call has failed, and the data does not show why. */
static void follow_failure(struct walk *walk, const struct run *run)
{
    struct cursor *cursor = walk->search.cursor;
    const struct trail *output = &run->passage.output;
    struct trail argument;
    uint64_t value;
    if (!last_step(walk)->caller.pc || !trail_number(cursor, output, &value) ||
        (uint64_t)s390_sign_extend(value, 8 * (unsigned)output->size) + 1 > 1 ||
        !calls_go_to(cursor, output->tid, last_step(walk)->caller.pc) ||
        !calls_find_wild_argument(&walk->search, &argument))
        return;
    buffer_printf(&walk->teller.text,
                  "argument %u of that call is suspicious: ", argument.holder - 1U);
    tell_list(&walk->teller, &(struct trails){&argument, 1, 1});
    tell_step(&walk->teller, ORIGIN_STEP_ARGUMENT, argument.position);
    follow(walk, argument, run->computations + 1);
}

/*
 * Returns the input with which the run goes on, if it does. A comparison has no likelier side, so
 * both are followed. A good address that a library has made, as malloc does, needs no explaining.
 */
static const struct trail *pass_computation(struct walk *walk, struct run *run)
{
    struct cursor *cursor = walk->search.cursor;
    const struct passage *passage = &run->passage;
    unsigned depth = walk->question->depth;
    bool forks = depth || passage->output.holder == S390_HOLDER_CC;
    bool is_local = passage_takes_local(cursor, passage);
    bool is_trusted = !forks && !folding_is_own(&run->folding, cursor, passage) &&
                      passage_is_address(cursor, &passage->whole);
    if (forks || is_local || is_trusted ||
        folding_tells_computation(&run->folding, cursor, passage)) {
        tell_instruction(walk, run);
        run->computations++;
    } else {
        run->untold++;
        walk->folded_computations++;
    }
    if (is_local)
        return NULL;
    if (is_trusted || run->computations > (depth ?: USUAL_COMPUTATIONS)) {
        tell_limit(walk, run, "a greater depth would follow its inputs");
    } else if (run->untold && walk->folded_computations >= MOST_FOLDED_COMPUTATIONS) {
        tell_limit(walk, run, "and so on; the earlier ones are not followed");
    } else if (forks) {
        follow_each(walk, &passage->inputs, run->computations);
    } else {
        uint64_t result;
        bool gives_zero =
            passage->inputs.count > 1 && trail_number(cursor, &passage->output, &result) && !result;
        return passage_suspect(cursor, &passage->inputs, gives_zero);
    }
    return NULL;
}

/* Passes whole chunks if the register has been kept for a caller across the end of one. */
static void hurry(struct walk *walk, struct run *run, struct trail *trail)
{
    enum { MANY_SAVES = 64 };
    if (!run->passage.is_save) {
        run->saves = 0;
        return;
    }
    if (!run->saves++)
        run->saves_chunk = trail->position.chunk;
    if (run->saves < MANY_SAVES || walk->question->all_copies || !trail_is_callee_saved(trail) ||
        !trail_is_stored(&run->passage.output) || trail->position.chunk == run->saves_chunk)
        return;
    if (skip_calls(walk->search.cursor, trail))
        last_step(walk)->has_skipped = true;
    run->saves_chunk = trail->position.chunk;
}

static void tell_kernel_copy(struct walk *walk, const struct writer *writer,
                             const struct trail *before)
{
    struct teller *teller = &walk->teller;
    tell_name(teller, before);
    if (before->tid == writer->bytes.tid)
        buffer_puts(&teller->text, " is kept while a signal is handled");
    else
        buffer_printf(&teller->text, " is inherited by the new %s",
                      before->pid == writer->bytes.pid ? "thread" : "process");
    tell_step(teller, ORIGIN_STEP_COPY, before->position);
}

static void pass_copy(struct walk *walk, struct run *run, struct trail *trail,
                      struct writer *writer)
{
    *trail = run->passage.inputs.items[0];
    hurry(walk, run, trail);
    *writer = writers_find(&walk->search, *trail);
    if (walk->question->all_copies ||
        folding_tells_copy(&run->folding, walk->search.cursor, &run->passage, writer))
        tell_instruction(walk, run);
    else if (!run->untold)
        last_step(walk)->folded++;
}

/* Goes through one writer. Returns whether the run goes on, with the next in its place. */
static bool pass(struct walk *walk, struct run *run, struct trail *trail, struct writer *writer)
{
    struct search *search = &walk->search;
    struct passage *passage = &run->passage;
    const struct trail *next = NULL;
    if (writers_see_through(search, writer, trail)) {
        tell_untold(walk, run);
        tell_kernel_copy(walk, writer, trail);
        *writer = writers_find(search, *trail);
        return true;
    }
    passage->kind = PASSAGE_UNEXPLAINED;
    if (writer->kind == WRITTEN_BY_STEP && cursor_go(search->cursor, writer->position) &&
        executed_load(&search->executed, search->cursor)->type == EVENT_INSN &&
        s390_kind(&search->executed.insn) != S390_KIND_SUPERVISOR_CALL)
        passage_find(&search->executed, &writer->bytes, passage);
    if (passage->kind == PASSAGE_UNEXPLAINED) {
        tell_untold(walk, run);
        tell_end(&walk->teller, writer);
        return false;
    }
    passage->is_clobber = folding_is_new(&run->folding, passage) &&
                          calls_is_clobber(search->cursor, passage, writer->bytes.position);
    if (passage->kind == PASSAGE_COPY && passage->inputs.count == 1) {
        pass_copy(walk, run, trail, writer);
        return true;
    }
    if (passage->kind == PASSAGE_COMPUTATION) {
        next = pass_computation(walk, run);
    } else {
        tell_instruction(walk, run);
        if (passage->kind == PASSAGE_CONSTANT)
            follow_failure(walk, run);
        else
            follow_each(walk, &passage->inputs, run->computations);
    }
    if (next) {
        *trail = *next;
        *writer = writers_find(search, *trail);
    }
    return next;
}

static void follow(struct walk *walk, struct trail trail, unsigned computations)
{
    struct run run = {.computations = computations};
    struct writer writer = writers_find(&walk->search, trail);
    bool goes_on = true;
    while (goes_on && !must_stop(walk) && writer.bytes.size == trail.size)
        goes_on = pass(walk, &run, &trail, &writer);
    tell_untold(walk, &run);
    passage_free(&run.passage);
    folding_free(&run.folding);
    if (goes_on && !must_stop(walk))
        follow_parts(walk, trail, run.computations);
}

bool origins_find(struct cursor *cursor, const struct origin_question *question,
                  struct origins *story, struct error *error)
{
    struct cursor own;
    struct trails trails = {0};
    struct walk walk = {question, {.cursor = &own}, {.cursor = &own, .story = story}, 0};
    cursor_init(&own, cursor->timeline);
    bool is_asked;
    if (question->subject == ORIGIN_OF_CRASH)
        is_asked = questions_of_crash(&walk.teller, &walk.search, question->from, &trails, error);
    else
        is_asked = cursor_go(&own, cursor_position(cursor)) &&
                   questions_of_value(&walk.teller, question, &trails, error);
    if (is_asked)
        follow_each(&walk, &trails, 0);
    if (is_asked && is_full(&walk)) {
        buffer_puts(&walk.teller.text, "the story is cut off here; ask about one of its steps");
        tell_aside(&walk.teller, ORIGIN_STEP_LIMIT, trails.items);
    }
    free(trails.items);
    free(walk.teller.variable);
    buffer_free(&walk.teller.text);
    executed_free(&walk.search.executed);
    cursor_free(&own);
    return timeline_check(cursor->timeline, error) && is_asked &&
           (!timeline_is_interrupted || fail(error, "interrupted"));
}

void origins_free(struct origins *story)
{
    array_each(step, story) {
        places_free(step);
        free(step->text);
        free(step->variable);
    }
    free(story->items);
    *story = (struct origins){0};
}

const char *origin_kind_name(enum origin_kind kind)
{
    static const char *const names[] = {
        "question", "decision",  "argument",    "load",     "store",   "copy",
        "parts",    "branch",    "computation", "constant", "syscall", "signal",
        "file",     "unwritten", "start",       "unknown",  "limit"};
    return names[kind];
}
