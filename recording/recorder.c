#include "recording/recorder.h"

#include "base/clock.h"
#include "event/wire.h"
#include "recording/index.h"
#include "recording/predictor.h"
#include "recording/recorder_state.h"
#include "recording/state.h"

enum {
    USUAL_CHUNK = 1 << 20, /* a reader decodes a whole chunk to go to an instruction in it */
    LEAST_KEPT_CHUNK = 1 << 12,
    FULL_SECTIONS = 4 << 20,
    MOST_SITES = 1 << 16,
    CHUNK_MILLISECONDS = 2000, /* how much of a slow trace a crash can take with it */
};

/* As the recording has it. */
static struct event map_event(struct recorder *recorder, const struct event *event)
{
    const struct module *module = modules_loaded_by(recorder->modules, event);
    struct event kept = *event;
    if (!recorder->options.omits_files)
        kept.map.file =
            module ? files_keep_module(&recorder->files, recorder->modules, module) : "";
    kept.map.image = (struct bytes){0};
    return kept;
}

static void write_state(struct recorder *recorder)
{
    struct buffer threads = {0};
    struct buffer layout = {0};
    struct buffer modules = {0};
    state_code_threads(&(struct codec){.out = &threads}, &recorder->model, recorder->chunk.before);
    state_code_layout(&(struct codec){.out = &layout}, &recorder->memory.image.layout);
    array_each(module, &recorder->modules->loaded) {
        struct event load = modules_load_event(module);
        load = map_event(recorder, &load);
        wire_put_frame(&modules, &load);
    }
    state_code(&(struct codec){.out = &recorder->sections[SECTION_STATE]},
               &(struct chunk_state){buffer_bytes(&threads), buffer_bytes(&layout),
                                     buffer_bytes(&modules)});
    buffer_free(&threads);
    buffer_free(&layout);
    buffer_free(&modules);
}

static void begin_chunk(struct recorder *recorder)
{
    recorder->chunk = (struct chunk){.before = recorder->chunk.before + recorder->chunk.count,
                                     .flags = CHUNK_FORGETS_SITES};
    recorder->noted = 0;
    recorder->is_in_step = false;
    recorder->operands = 0;
    recorder->is_full = false;
    recorder->sample = (struct sample){0};
    recorder->started = clock_milliseconds();
    array_each(site, &recorder->model.sites)
        (*site)->count = 0;
    recorder->model.sites.count = 0;
    if (recorder->site_index.count >= MOST_SITES) {
        arena_free(&recorder->sites);
        table_free(&recorder->site_index);
        recorder->sites_version++;
    }
    model_begin_chunk(&recorder->model, (struct codec){.out = &recorder->sections[SECTION_GAPS]},
                      (struct codec){.out = &recorder->sections[SECTION_VALUES]});
    write_state(recorder);
}

static void write_index(struct recorder *recorder)
{
    struct image *image = &recorder->memory.image;
    array_each(each, &recorder->model.threads) {
        const struct recorded_thread *thread = &(*each)->state;
        uint64_t sp = recorded_stack_pointer(thread);
        image_prefer(image, thread->pid, sp);
        image_prefer(image, thread->pid, sp + S390_PAGE_SIZE);
    }
    image_end_chunk(image, recorder->chunk.count, recorder->sections);
    index_add_code(&recorder->sections[SECTION_CODE], &recorder->model.sites);
}

bool recorder_end_chunk(struct recorder *recorder)
{
    write_index(recorder);
    if (recorder->options.kept) {
        chunk_pack(&recorder->output, &recorder->chunk, recorder->sections,
                   tail_output(&recorder->tail));
        tail_note_chunk(&recorder->tail, recorder->chunk.count, &recorder->memory.image);
    } else {
        chunk_write(&recorder->output, &recorder->chunk, recorder->sections);
    }
    begin_chunk(recorder);
    return !recorder->output.writer->cause;
}

static void check_size(struct recorder *recorder)
{
    const struct buffer *sections = recorder->sections;
    recorder->is_full |= sections[SECTION_VALUES].size + sections[SECTION_NOTES].size +
                             sections[SECTION_SITES].size + sections[SECTION_DATA].size >
                         FULL_SECTIONS;
}

static struct codec begin_note(struct recorder *recorder, enum note_kind kind)
{
    struct codec codec = {.out = &recorder->sections[SECTION_NOTES]};
    codec_value(&codec, recorder->chunk.count - recorder->noted, 0);
    codec_value(&codec, kind, 0);
    recorder->noted = recorder->chunk.count;
    check_size(recorder);
    return codec;
}

/* The data of a store lies apart, so that the notes are quick to go through. */
static void note_memory(struct memory_notes *notes, const struct event *event)
{
    struct recorder *recorder =
        (struct recorder *)((char *)notes - offsetof(struct recorder, memory));
    struct event kept = *event;
    bool is_store = event->memory.change == MEMORY_STORE;
    if (is_store) {
        buffer_add(&recorder->sections[SECTION_DATA], event->memory.data.data,
                   event->memory.data.size);
        kept.memory.data.size = 0;
    }
    struct codec codec = begin_note(recorder, NOTE_EVENT);
    wire_put_frame(codec.out, &kept);
    if (is_store)
        codec_value(&codec, event->memory.data.size, 0);
}

static bool is_empty(const struct recorder *recorder)
{
    return !recorder->sections[SECTION_NOTES].size;
}

static void put_memory(struct recorder *recorder, const struct event *event)
{
    struct event kept = *event;
    struct event_memory *change = &kept.memory;
    /* A child's memory is then its parent's at the start of a chunk, which a reader can find. */
    if (change->change == MEMORY_FORK && !is_empty(recorder))
        recorder_end_chunk(recorder);
    if (change->change == MEMORY_MAP && change->origin == ORIGIN_FILE) {
        change->other = (int32_t)files_keep_mapped(&recorder->files, change);
        change->origin = change->other ? ORIGIN_FILE : ORIGIN_UNKNOWN;
        change->data.size = change->file_size = change->file_time = 0;
    }
    memory_notes_follow(&recorder->memory, &kept);
}

static void put_note(struct recorder *recorder, const struct event *event)
{
    static const uint32_t flags[EVENT_LAST_RECORDED + 1] = {
        [EVENT_SYSCALL] = CHUNK_HAS_CALLS,  [EVENT_SIGNAL] = CHUNK_HAS_CALLS,
        [EVENT_MAP] = CHUNK_HAS_CHANGES,    [EVENT_EXIT] = CHUNK_HAS_CHANGES,
        [EVENT_THREAD] = CHUNK_HAS_CHANGES, [EVENT_CRASH] = CHUNK_HAS_CRASH,
        [EVENT_TRAP] = CHUNK_HAS_RECORDS};
    modules_follow(recorder->modules, event);
    struct event kept = event->type == EVENT_MAP ? map_event(recorder, event) : *event;
    wire_put_frame(begin_note(recorder, NOTE_EVENT).out, &kept);
    recorder->chunk.flags |= flags[event->type];
    if (event->type == EVENT_CRASH)
        recorder->crash_signal = event->crash.info.number;
    array_each(thread, &recorder->model.threads)
        if ((*thread)->state.tid == event->tid)
            open_calls_follow_note(&(*thread)->calls, &(*thread)->state, event,
                                   recorder->chunk.before + recorder->chunk.count);
    model_follow(&recorder->model, event);
    memory_notes_follow(&recorder->memory, event);
}

static void switch_thread(struct recorder *recorder, const struct event *event)
{
    struct codec codec = begin_note(recorder, NOTE_THREAD);
    codec_value(&codec, (uint32_t)event->pid, 0);
    codec_value(&codec, (uint32_t)event->tid, 0);
    recorder->model.thread = model_thread(&recorder->model, event->pid, event->tid);
}

static struct site *find_site(struct recorder *recorder, const struct event *event)
{
    struct model *model = &recorder->model;
    uint64_t hash = site_hash(event);
    struct site *site;
    while ((site = table_get_pointer(&recorder->site_index, hash)) && !site_matches(site, event))
        hash++;
    if (!site) {
        SCOPED struct site *made = predict_site(event);
        site = arena_copy(&recorder->sites, made, site_size(made));
        table_set_pointer(&recorder->site_index, hash, site);
    }
    if (!site->count) {
        site_write(site, model->sites.count ? model->sites.items[model->sites.count - 1]->pc : 0,
                   &recorder->sections[SECTION_SITES]);
        model_add_site(model, site);
    }
    return site;
}

static void put_insn(struct recorder *recorder, const struct event *event)
{
    struct model *model = &recorder->model;
    if (event->span_count) {
        image_select(&recorder->memory.image, event->pid);
        memory_notes_follow_insn(&recorder->memory, event);
    }
    if (!model->thread || model->thread->state.tid != event->tid)
        switch_thread(recorder, event);
    struct model_thread *thread = model->thread;
    if (recorder->chunk.count % SAMPLE_INTERVAL == 0) {
        sample_write(&recorder->sections[SECTION_SAMPLES], &recorder->sample, &thread->state,
                     event->pc, &thread->calls);
        check_size(recorder);
    }
    struct site *site = model_expected(model);
    if (!site || !site_matches(site, event))
        site = find_site(recorder, event);
    model_write(model, site, event);
    recorder->last_site = site;
    recorder_count(recorder, site);
}

static bool put(struct sink *sink, const struct event *event)
{
    struct recorder *recorder = (struct recorder *)sink;
    recorder->is_in_step = false;
    if (event->type == EVENT_INSN)
        put_insn(recorder, event);
    else if (event->type == EVENT_MEMORY)
        put_memory(recorder, event);
    else
        put_note(recorder, event);
    return !recorder->is_full || recorder_end_chunk(recorder);
}

static bool flush(struct sink *sink)
{
    struct recorder *recorder = (struct recorder *)sink;
    if (is_empty(recorder) || recorder->options.kept ||
        clock_milliseconds() - recorder->started < CHUNK_MILLISECONDS)
        return !recorder->output.writer->cause;
    return recorder_end_chunk(recorder);
}

struct recorder *recorder_new(struct writer *writer, struct store *store,
                              const struct recorder_options *options)
{
    struct recorder *recorder = alloc_zeroed(sizeof *recorder);
    uint64_t part = options->kept / 2 < LEAST_KEPT_CHUNK ? LEAST_KEPT_CHUNK : options->kept / 2;
    recorder->sink = (struct sink){put, flush};
    recorder->options = *options;
    if (!options->chunk_size)
        recorder->options.chunk_size =
            options->kept && part < USUAL_CHUNK ? (uint32_t)part : USUAL_CHUNK;
    recorder->output.writer = writer;
    recorder->files.chunks = &recorder->output;
    recorder->modules = modules_new(store);
    image_init(&recorder->memory.image, &recorder->files);
    recorder->memory.note = note_memory;
    recorder->tail.wanted = options->kept;
    recorder->memory.image.saves = options->kept != 0;
    writer->is_binary = true;
    model_init(&recorder->model);
    begin_chunk(recorder);
    return recorder;
}

struct sink *recorder_sink(struct recorder *recorder)
{
    return &recorder->sink;
}

int recorder_crash_signal(const struct recorder *recorder)
{
    return recorder->crash_signal;
}

void recorder_finish(struct recorder *recorder, bool is_whole)
{
    recorder->chunk.flags |= is_whole ? CHUNK_IS_LAST : 0;
    if (is_whole || recorder->chunk.before + recorder->chunk.count)
        recorder_end_chunk(recorder);
    tail_finish(&recorder->tail, &recorder->output);
    sections_free(recorder->sections);
    arena_free(&recorder->sites);
    table_free(&recorder->site_index);
    model_free(&recorder->model);
    image_free(&recorder->memory.image);
    file_writer_free(&recorder->files);
    modules_free(recorder->modules);
    chunk_writer_free(&recorder->output);
    free(recorder);
}
