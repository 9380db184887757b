#include "analysis/diff/track.h"

/* Where glibc keeps the stack protector's value, from the thread pointer. */
enum { CANARY_OFFSET = 0x28 };

/* By symbol where there is one, so that two builds agree where their functions do. */
static uint64_t hash_place(const struct place *place, const struct event *event)
{
    uint64_t hash =
        table_mix_text(table_mix_text(0, place->in_program ? "" : place->module), place->symbol);
    if (!place->module)
        return table_mix(hash, event->insn.bytes[0]);
    return table_mix(hash, place->symbol ? place->offset : place->module_offset);
}

static void add_bytes(struct mark *mark, const uint8_t *bytes, size_t size)
{
    for (size_t at = 0; at < size && mark->count < MARK_MOST_VALUES; at += 8) {
        size_t part = size - at < 8 ? size - at : 8;
        mark->values[mark->count++] = (struct mark_value){s390_load(bytes + at, part), part};
    }
}

/* These save and restore registers, which may hold anything from before the comparison began. */
static bool only_keeps(const struct s390_insn *insn)
{
    static const char *const names[] = {"stm",  "stmg", "lm", "lmg",  "ldgr",
                                        "lgdr", "std",  "ld", "vstm", "vlm"};
    for (size_t i = 0; insn->row && i < COUNT(names); i++)
        if (strcmp(insn->row->mnemonic, names[i]) == 0)
            return true;
    return false;
}

static void add_results(struct mark *mark, const struct s390_regs *regs, const struct event *event)
{
    struct s390_fetched_insn fetched;
    struct s390_effects effects;
    event_fetched_insn(event, &fetched);
    if (only_keeps(&fetched.insn))
        return;
    s390_predict(&fetched, regs, &s390_no_storage, &effects);
    mark->cc = fetched.insn.row && fetched.insn.row->sets_cc ? event->insn.cc : 0;
    for (const struct event_reg *reg = event->regs; reg < event->regs + event->reg_count; reg++) {
        uint8_t part = S390_WHOLE;
        for (unsigned i = 0; i < effects.reg_count; i++)
            part = effects.regs[i].reg == reg->reg && reg->reg < S390_AR ? effects.regs[i].writes
                                                                         : part;
        if (reg->written)
            add_bytes(mark, reg->value + (part == S390_LOW ? 4 : 0),
                      part == S390_LOW || part == S390_HIGH ? 4 : s390_reg_size(reg->reg));
    }
    for (const struct event_span *span = event->spans; span < event->spans + event->span_count;
         span++)
        if (span->access & S390_W)
            add_bytes(mark, span->data.data, span->data.size);
}

static void add_anchors(struct mark *mark, const struct s390_regs *regs, const struct event *event)
{
    uint64_t pointer = (uint64_t)regs->ar[0] << 32 | regs->ar[1];
    mark->sp = s390_wrap(regs, regs->gr[15]);
    mark->anchors[0] = event->pc;
    mark->anchors[1] = event->insn.next;
    for (unsigned i = 0; i < event->span_count && i + 2 < MARK_ANCHORS; i++) {
        const struct event_span *span = &event->spans[i];
        mark->anchors[i + 2] = span->address;
        if (span->address == pointer + CANARY_OFFSET && span->data.size == 8)
            mark->canary = s390_load8(span->data.data);
    }
}

static bool put(struct sink *sink, const struct event *event)
{
    struct track *track = (struct track *)sink;
    struct shadow *shadow = &track->view.shadow;
    bool is_open = true;
    if (event->type == EVENT_MAP || event->type == EVENT_EXIT)
        modules_follow(track->view.modules, event);
    if (event->type == EVENT_THREAD && event->thread.starts &&
        event->thread.ordinal > track->threads)
        track->threads = event->thread.ordinal;
    const struct shadow_thread *thread =
        event->type == EVENT_INSN ? shadow_thread(shadow, event) : NULL;
    if (thread && thread->ordinal == track->ordinal) {
        struct mark mark;
        memset(&mark, 0, offsetof(struct mark, values));
        mark.seq = track->seq;
        mark.place = hash_place(&view_insn(&track->view, event)->place, event);
        mark.threads = track->threads;
        add_anchors(&mark, &thread->regs, event);
        if (track->has_values)
            add_results(&mark, &thread->regs, event);
        is_open = fwrite(&mark, offsetof(struct mark, values) + mark.count * sizeof mark.values[0],
                         1, track->out);
    }
    shadow_follow(shadow, event);
    return is_open;
}

static bool put_tapped(struct sink *sink, const struct event *event)
{
    struct track *track = (struct track *)((char *)sink - offsetof(struct track, tap));
    if (event->type == EVENT_INSN)
        track->seq = event->insn.seq;
    return track->session->put(track->session, event);
}

static bool flush(struct sink *sink)
{
    (void)sink;
    return true;
}

void track_init(struct track *track, uint32_t ordinal, bool has_values, struct store *store,
                FILE *out)
{
    *track = (struct track){{put, flush},
                            {put_tapped, flush},
                            .ordinal = ordinal,
                            .has_values = has_values,
                            .out = out};
    view_init(&track->view, NULL, modules_new(store), &(struct view_options){0});
}

void track_end(struct track *track, const struct error *error)
{
    fwrite(&(struct mark){.threads = track->threads}, offsetof(struct mark, values), 1, track->out);
    fwrite(error ? error : &(struct error){0}, sizeof *error, 1, track->out);
    fflush(track->out);
    modules_free(track->view.modules);
    view_free(&track->view);
}

bool track_read(FILE *in, struct mark *mark, struct error *error)
{
    if (fread(mark, offsetof(struct mark, values), 1, in) != 1 ||
        fread(mark->values, sizeof mark->values[0], mark->count, in) != mark->count ||
        (!mark->seq && fread(error, sizeof *error, 1, in) != 1))
        return fail(error, "the process that read a recording has died");
    return mark->seq || !error->status;
}
