#include "recording/recorder.h"

#include <zstd.h>

#include "base/clock.h"
#include "base/table.h"
#include "event/trap_log.h"
#include "event/wire.h"
#include "recording/format.h"
#include "recording/model.h"
#include "recording/predictor.h"
#include "symbols/modules.h"
#include "symbols/symbol_snapshot.h"

enum {
    FULL_SECTION = 4 << 20,
    MOST_SITES = 1 << 16,
    CHUNK_MILLISECONDS = 2000, /* how much of a slow trace a crash can take with it */
    LEVEL = 3,
};

struct recorder {
    struct sink sink;
    struct writer *writer;
    struct modules *modules;
    uint32_t modules_version; /* changes whenever an address may have come to mean another */
    int32_t last_pid;
    ARRAY(struct stored_object) files;

    struct model model;
    struct table sites; /* by hash: the number plus one */
    uint32_t chunk_size;
    struct chunk chunk;
    struct buffer sections[SECTIONS];
    uint32_t noted;  /* the chunk's instructions before its last note */
    int64_t started; /* the chunk, in milliseconds */
    bool has_header;
    ZSTD_CCtx *zstd;
};

static void begin_chunk(struct recorder *recorder)
{
    recorder->chunk = (struct chunk){.before = recorder->chunk.before + recorder->chunk.count};
    recorder->noted = 0;
    recorder->started = clock_milliseconds();
    if (recorder->model.sites.count >= MOST_SITES) {
        recorder->chunk.flags = CHUNK_FORGETS_SITES;
        model_forget_sites(&recorder->model);
        table_free(&recorder->sites);
    }
    model_begin_chunk(&recorder->model, (struct codec){.out = &recorder->sections[SECTION_GAPS]},
                      (struct codec){.out = &recorder->sections[SECTION_VALUES]});
}

static struct chunk_section pack(struct recorder *recorder, struct buffer *section)
{
    struct buffer *out = &recorder->writer->text;
    size_t room = ZSTD_compressBound(section->size);
    char *packed = buffer_extend(out, room);
    size_t size = section->size ? ZSTD_compressCCtx(recorder->zstd, packed, room, section->data,
                                                    section->size, LEVEL)
                                : 0;
    if (ZSTD_isError(size))
        abort(); /* only for want of memory */
    out->size -= room - size;
    struct chunk_section done = {(uint32_t)size, (uint32_t)section->size,
                                 recording_checksum(packed, size)};
    section->size = 0;
    return done;
}

static bool end_chunk(struct recorder *recorder)
{
    struct buffer *out = &recorder->writer->text;
    if (!recorder->has_header)
        recording_write_header((uint8_t *)buffer_extend(out, RECORDING_HEADER_SIZE));
    recorder->has_header = true;
    size_t header = out->size;
    buffer_extend(out, CHUNK_HEADER_SIZE);
    for (size_t i = 0; i < SECTIONS; i++)
        recorder->chunk.sections[i] = pack(recorder, &recorder->sections[i]);
    chunk_write_header(&recorder->chunk, (uint8_t *)out->data + header);
    begin_chunk(recorder);
    return writer_flush(recorder->writer);
}

static struct codec begin_note(struct recorder *recorder, enum note_kind kind)
{
    struct codec codec = {.out = &recorder->sections[SECTION_NOTES]};
    codec_value(&codec, recorder->chunk.count - recorder->noted, 0);
    codec_value(&codec, kind, 0);
    recorder->noted = recorder->chunk.count;
    return codec;
}

static void note_event(struct recorder *recorder, const struct event *event)
{
    struct buffer *out = begin_note(recorder, NOTE_EVENT).out;
    size_t start = frame_begin(out);
    wire_encode(out, event);
    frame_end(out, start);
}

/* So that a reader can begin at this chunk. */
static void note_registers(struct recorder *recorder, const struct model_thread *thread)
{
    struct event_builder builder;
    builder_start(&builder, EVENT_STATE, thread->pid, thread->tid, 0);
    for (unsigned reg = 0; reg < S390_REG_COUNT; reg++) {
        if (reg >= S390_FR && reg < S390_VR)
            continue;
        struct event_reg *added = &builder.regs[builder.event.reg_count++];
        *added = (struct event_reg){.reg = (uint8_t)reg};
        memcpy(added->value, thread->file + file_offset(reg), s390_reg_size(reg));
    }
    note_event(recorder, &builder.event);
}

static void switch_thread(struct recorder *recorder, const struct event *event)
{
    struct model *model = &recorder->model;
    model->thread = model_thread(model, event->pid, event->tid);
    if (model->thread->epoch != model->epoch)
        note_registers(recorder, model->thread);
    model->thread->epoch = model->epoch;
    struct codec codec = begin_note(recorder, NOTE_THREAD);
    codec_value(&codec, (uint32_t)event->pid, 0);
    codec_value(&codec, (uint32_t)event->tid, 0);
    recorder->modules_version += event->pid != recorder->last_pid;
    recorder->last_pid = event->pid;
}

static size_t file_number(const struct recorder *recorder, const struct object *object)
{
    size_t number = 0;
    while (number < recorder->files.count && recorder->files.items[number].object != object)
        number++;
    return number;
}

static void keep_lines(struct recorder *recorder, int32_t pid, uint64_t address)
{
    const struct module *module = modules_find(recorder->modules, pid, address);
    struct object *object = module ? modules_object(recorder->modules, module) : NULL;
    if (!object || !snapshot_lacks_lines(object, address -= module_bias(module, object)))
        return;
    struct codec codec = {.out = &recorder->sections[SECTION_NAMES]};
    codec_value(&codec, NAME_LINES, 0);
    codec_value(&codec, file_number(recorder, object), 0);
    snapshot_write_lines(object, address, codec.out);
}

/* The name of the module's contents in the recording. A second file at one path gets another. */
static const char *keep_symbols(struct recorder *recorder, const struct event *event)
{
    const struct module *module = modules_loaded_by(recorder->modules, event);
    struct object *object = module ? modules_object(recorder->modules, module) : NULL;
    size_t number = file_number(recorder, object);
    if (!object || number < recorder->files.count)
        return object ? recorder->files.items[number].file : "";
    bool is_taken = false;
    array_each(file, &recorder->files)
        is_taken |= strcmp(file->file, module->path) == 0;
    char *name =
        is_taken ? alloc_printf("%zu/%s", number, module->path) : alloc_string(module->path);
    array_add(&recorder->files, (struct stored_object){name, object});
    struct codec codec = {.out = &recorder->sections[SECTION_NAMES]};
    codec_value(&codec, NAME_FILE, 0);
    codec_string(&codec, &(const char *){name});
    codec_value(&codec, module->role, 0);
    snapshot_write_symbols(object, codec.out);
    return name;
}

static void keep_record_lines(struct recorder *recorder, const struct event *event)
{
    struct bytes log = event->trap.log;
    keep_lines(recorder, event->pid, event->pc);
    for (struct log_item item; log_take(&log, &item);)
        for (size_t at = 0; item.kind == LOG_FRAMES && at + 8 <= item.data.size; at += 8)
            keep_lines(recorder, event->pid, s390_load8(item.data.data + at));
}

static void put_note(struct recorder *recorder, const struct event *event)
{
    struct event kept = *event;
    modules_follow(recorder->modules, event);
    if (event->type == EVENT_MAP) {
        recorder->modules_version++;
        kept.map.file = event->map.loaded ? keep_symbols(recorder, event) : "";
        kept.map.image = (struct bytes){0};
    }
    for (unsigned i = 0; event->type == EVENT_CRASH && i < event->crash.frame_count; i++)
        keep_lines(recorder, event->pid, event->crash.frames[i]);
    if (event->type == EVENT_TRAP)
        keep_record_lines(recorder, event);
    note_event(recorder, &kept);
    model_follow(&recorder->model, event);
}

static struct site *find_site(struct recorder *recorder, const struct event *event)
{
    struct model *model = &recorder->model;
    uint64_t hash = site_hash(event);
    for (uint64_t found; (found = table_get(&recorder->sites, hash)); hash++)
        if (site_matches(model->sites.items[found - 1], event))
            return model->sites.items[found - 1];
    struct site *site = predict_site(event);
    site_write(site, model->sites.count ? model->sites.items[model->sites.count - 1]->pc : 0,
               &recorder->sections[SECTION_SITES]);
    model_add_site(model, site);
    table_set(&recorder->sites, hash, model->sites.count);
    return site;
}

static bool is_full(const struct recorder *recorder)
{
    return recorder->chunk.count == recorder->chunk_size ||
           recorder->sections[SECTION_VALUES].size + recorder->sections[SECTION_NOTES].size +
                   recorder->sections[SECTION_SITES].size >
               FULL_SECTION;
}

static bool put(struct sink *sink, const struct event *event)
{
    struct recorder *recorder = (struct recorder *)sink;
    struct model *model = &recorder->model;
    if (event->type != EVENT_INSN) {
        put_note(recorder, event);
        return !is_full(recorder) || end_chunk(recorder);
    }
    if (!model->thread || model->thread->tid != event->tid)
        switch_thread(recorder, event);
    struct site *site = model_expected(model);
    if (!site || !site_matches(site, event))
        site = find_site(recorder, event);
    if (site->modules_version != recorder->modules_version)
        keep_lines(recorder, event->pid, event->pc);
    site->modules_version = recorder->modules_version;
    model_write(model, site, event);
    recorder->chunk.count++;
    return !is_full(recorder) || end_chunk(recorder);
}

static bool is_empty(const struct recorder *recorder)
{
    return !recorder->sections[SECTION_NOTES].size;
}

static bool flush(struct sink *sink)
{
    struct recorder *recorder = (struct recorder *)sink;
    if (is_empty(recorder) || clock_milliseconds() - recorder->started < CHUNK_MILLISECONDS)
        return !recorder->writer->cause;
    return end_chunk(recorder);
}

struct recorder *recorder_new(struct writer *writer, struct store *store, uint32_t chunk_size)
{
    struct recorder *recorder = alloc_zeroed(sizeof *recorder);
    recorder->sink = (struct sink){put, flush};
    recorder->writer = writer;
    recorder->modules = modules_new(store);
    recorder->modules_version = 1;
    recorder->chunk_size = chunk_size ? chunk_size : CHUNK_MOST_INSTRUCTIONS;
    recorder->zstd = ZSTD_createCCtx();
    writer->is_binary = true;
    model_init(&recorder->model);
    begin_chunk(recorder);
    return recorder;
}

struct sink *recorder_sink(struct recorder *recorder)
{
    return &recorder->sink;
}

void recorder_finish(struct recorder *recorder, bool is_whole)
{
    recorder->chunk.flags |= is_whole ? CHUNK_IS_LAST : 0;
    if (is_whole || recorder->chunk.before + recorder->chunk.count)
        end_chunk(recorder);
    for (size_t i = 0; i < SECTIONS; i++)
        buffer_free(&recorder->sections[i]);
    array_each(file, &recorder->files)
        free(file->file);
    free(recorder->files.items);
    table_free(&recorder->sites);
    model_free(&recorder->model);
    modules_free(recorder->modules);
    ZSTD_freeCCtx(recorder->zstd);
    free(recorder);
}
