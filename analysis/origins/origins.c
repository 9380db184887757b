#include "analysis/origins/origins.h"

#include <inttypes.h>

#include "analysis/origins/names.h"
#include "analysis/origins/places.h"
#include "analysis/origins/questions.h"
#include "analysis/origins/skip.h"
#include "base/table.h"

enum { USUAL_COMPUTATIONS = 8, MOST_PARTS = 16, MOST_STEPS = 500, MOST_STEPS_UNFOLDED = 100000 };

struct walk {
    const struct origin_question *question;
    struct search search;
    struct teller teller;
    struct table computed; /* the addresses of the computations that have been told */
};

/* What is kept along one run of copies. */
struct run {
    unsigned computations; /* that have led to it */
    struct passage passage;
    struct table passed; /* the addresses of its instructions */
    uint64_t line;       /* a hash of the last one that was told */

    /* Of a stretch in which it is only saved and restored. */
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
    buffer_puts(&walk->teller.text, "the bytes of ");
    tell_name(&walk->teller, &trail);
    buffer_puts(&walk->teller.text, " have different origins");
    if (rest.size)
        buffer_printf(&walk->teller.text, "; only the first %" PRIu64 " are followed",
                      trail.size - rest.size);
    tell_aside(&walk->teller, ORIGIN_STEP_PARTS, &trail);
    follow_each(walk, &parts, computations);
    free(parts.items);
}

/* A comparison has no likelier side, so both are followed. */
static void follow_inputs(struct walk *walk, const struct passage *passage, uint64_t pc,
                          unsigned computations)
{
    struct cursor *cursor = walk->search.cursor;
    unsigned depth = walk->question->depth;
    uint64_t result;
    bool is_loop = table_get(&walk->computed, pc);
    table_set(&walk->computed, pc, 1);
    if (depth ? computations >= depth : computations >= USUAL_COMPUTATIONS || is_loop) {
        buffer_puts(&walk->teller.text,
                    is_loop && !depth ? "and so on, as before" : "a greater depth would go on");
        tell_aside(&walk->teller, ORIGIN_STEP_LIMIT, &passage->output);
    } else if (depth || passage->output.holder == S390_HOLDER_CC) {
        follow_each(walk, &passage->inputs, computations + 1);
    } else {
        bool gives_zero = trail_number(cursor, &passage->output, &result) && !result;
        const struct trail *suspect = passage_suspect(cursor, &passage->inputs, gives_zero);
        if (suspect)
            follow(walk, *suspect, computations + 1);
    }
}

/* Goes back to the call from which the last step's library was entered. */
static bool go_to_call(struct walk *walk, struct position position)
{
    enum { LONGEST_CALL = 1 << 22 };
    struct cursor *cursor = walk->search.cursor;
    const struct origin_step *step = last_step(walk);
    if (!step->caller.pc || !cursor_go(cursor, position))
        return false;
    for (unsigned i = 0; i < LONGEST_CALL && writers_previous(cursor, step->tid); i++) {
        const struct site *site = cursor_site(cursor);
        if (site->is_call && step->caller.pc - site->pc < s390_length(site->bytes[0]))
            return true;
    }
    return false;
}

/*
 * A library's 0 or -1 says that a call has failed, and the data does not show why. If the caller
 * has just set up an argument that can be neither a size nor an address, the story goes on there.
 */
static void follow_failure(struct walk *walk, const struct passage *passage, unsigned computations)
{
    enum { SETTING_UP = 12 };
    struct cursor *cursor = walk->search.cursor;
    uint64_t value;
    if (!trail_number(cursor, &passage->output, &value) ||
        (uint64_t)s390_sign_extend(value, 8 * (unsigned)passage->output.size) + 1 > 1 ||
        !go_to_call(walk, passage->output.position))
        return;
    struct trail argument = {cursor_position(cursor), passage->output.pid, passage->output.tid,
                             .size = 8};
    struct position call = argument.position;
    for (argument.holder = 2; argument.holder <= 5; argument.holder++) {
        if (!passage_is_wild(cursor, &argument))
            continue;
        struct writer writer = writers_find(&walk->search, argument);
        if (argument.holder == 2 ||
            (writer.kind == WRITTEN_BY_STEP && writer.position.chunk == call.chunk &&
             writer.position.step + SETTING_UP >= call.step &&
             cursor_go(cursor, writer.position) && cursor_site(cursor) &&
             places_is_own(cursor, argument.pid, cursor_site(cursor)->pc))) {
            buffer_printf(&walk->teller.text, "argument %u of that call is suspicious: ",
                          argument.holder - 1U);
            tell_list(&walk->teller, &(struct trails){&argument, 1, 1});
            tell_step(&walk->teller, ORIGIN_STEP_ARGUMENT, call);
            follow(walk, argument, computations + 1);
            return;
        }
    }
}

static uint64_t line_hash(const struct origin_place *place)
{
    return table_mix(table_mix_text(1, place->file ?: place->symbol), place->line);
}

/*
 * A copy is told if it changes the value or is the last before something other than a copy; or if
 * it is the first at a line of the user's, for which a library's count only if they store. Saving
 * and restoring a register is never told, nor any instruction twice.
 */
static bool is_worth_telling(struct walk *walk, struct run *run, struct position position,
                             uint64_t pc, bool is_last)
{
    struct cursor *cursor = walk->search.cursor;
    const struct passage *passage = &run->passage;
    struct origin_step step = {.pid = passage->output.pid, .tid = passage->output.tid};
    if (walk->question->all_copies || (is_last && trail_is_stored(passage->inputs.items)))
        return true;
    if (passage->is_save || table_get(&run->passed, pc) || !cursor_go(cursor, position))
        return false;
    table_set(&run->passed, pc, 1);
    bool is_own = places_is_own(cursor, step.pid, pc);
    bool stores = trail_is_stored(&passage->output);
    if (passage->is_reversed || (is_own && (passage->has_sign || passage->has_zeros || stores)))
        return true;
    if (!is_own && !stores)
        return false;
    places_fill(cursor, pc, &step);
    bool is_new = line_hash(step.caller.pc ? &step.caller : &step.place) != run->line;
    places_free(&step);
    return is_new;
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

/* Goes through one writer. Returns whether the run goes on, with the next in its place. */
static bool pass(struct walk *walk, struct run *run, struct trail *trail, struct writer *writer)
{
    struct search *search = &walk->search;
    struct passage *passage = &run->passage;
    struct position position = writer->position;
    if (writers_see_through(search, writer, trail)) {
        tell_kernel_copy(walk, writer, trail);
        *writer = writers_find(search, *trail);
        return true;
    }
    passage->kind = PASSAGE_UNEXPLAINED;
    if (writer->kind == WRITTEN_BY_STEP && cursor_go(search->cursor, position) &&
        executed_load(&search->executed, search->cursor)->type == EVENT_INSN &&
        s390_kind(&search->executed.insn) != S390_KIND_SUPERVISOR_CALL)
        passage_find(&search->executed, &writer->bytes, passage);
    if (passage->kind == PASSAGE_UNEXPLAINED) {
        tell_end(&walk->teller, writer);
        return false;
    }
    const char *mnemonic = search->executed.insn.row->mnemonic;
    uint64_t pc = search->executed.room.event.pc;
    if (passage->kind != PASSAGE_COPY || passage->inputs.count > 1) {
        tell_passage(&walk->teller, passage, position, mnemonic);
        if (passage->kind == PASSAGE_COMPUTATION)
            follow_inputs(walk, passage, pc, run->computations);
        else if (passage->kind == PASSAGE_CONSTANT)
            follow_failure(walk, passage, run->computations);
        else
            follow_each(walk, &passage->inputs, run->computations);
        return false;
    }
    *trail = passage->inputs.items[0];
    hurry(walk, run, trail);
    *writer = writers_find(search, *trail);
    bool is_last = writer->kind != WRITTEN_BY_STEP || writer->bytes.size < trail->size;
    if (is_worth_telling(walk, run, position, pc, is_last)) {
        tell_passage(&walk->teller, passage, position, mnemonic);
        run->line = line_hash(last_step(walk)->caller.pc ? &last_step(walk)->caller
                                                         : &last_step(walk)->place);
    } else {
        last_step(walk)->folded++;
    }
    return true;
}

static void follow(struct walk *walk, struct trail trail, unsigned computations)
{
    struct run run = {.computations = computations};
    struct writer writer = writers_find(&walk->search, trail);
    bool goes_on = true;
    while (goes_on && !must_stop(walk) && writer.bytes.size == trail.size)
        goes_on = pass(walk, &run, &trail, &writer);
    free(run.passage.inputs.items);
    table_free(&run.passed);
    if (goes_on && !must_stop(walk))
        follow_parts(walk, trail, computations);
}

bool origins_find(struct cursor *cursor, const struct origin_question *question,
                  struct origins *story, struct error *error)
{
    struct cursor own;
    struct trails trails = {0};
    struct walk walk = {question, {.cursor = &own}, {.cursor = &own, .story = story}, {0}};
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
    table_free(&walk.computed);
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
        "question", "decision", "argument", "load",   "store", "copy",      "parts", "branch",
        "computation", "constant", "syscall",  "signal", "file",  "unwritten", "start", "unknown",
        "limit"};
    return names[kind];
}
