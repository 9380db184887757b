#include "session/control.h"

#include "base/mailbox.h"
#include <inttypes.h>
#include <stdio.h>

static void code_source(struct codec *codec, struct trap_source *source)
{
    const char *name = source->name;
    struct bytes text = buffer_bytes(&source->text);
    codec_number(codec, source->is_file);
    codec_string(codec, &name);
    codec_bytes(codec, &text);
    if (codec->out)
        return;
    source->name = alloc_string(name);
    buffer_add(&source->text, text.data, text.size);
}

void control_code_request(struct codec *codec, struct control_request *request)
{
    struct trap_sources *sources = &request->sources;
    struct numbers *minors = &sources->choice.minors;
    codec_limited(codec, request->operation, CONTROL_OPERATIONS - 1);
    codec_strings(codec, &request->names);
    codec_strings(codec, &sources->choice.groups);
    codec_strings(codec, &sources->choice.types);
    for (size_t i = 0, count = codec_value(codec, minors->count, codec->in.size); i < count; i++) {
        if (!codec->out)
            array_add(minors, 0);
        codec_number(codec, minors->items[i]);
    }
    for (size_t i = 0, count = codec_value(codec, sources->list.count, codec->in.size); i < count;
         i++) {
        if (!codec->out)
            array_add(&sources->list, (struct trap_source){0});
        code_source(codec, &sources->list.items[i]);
    }
}

struct service {
    struct session *session;
    struct traps *traps;
    const struct control_request *request;
    struct buffer *text;
    struct error *error;
};

/* The traps that are replaced are put aside, and come back if the new ones are refused. */
static bool apply(const struct service *self)
{
    struct traps *traps = self->traps;
    struct traps trial = {.watches_named = traps->watches_named, .traps_named = traps->traps_named};
    struct traps replaced = {0};
    bool is_valid = trap_sources_parse(&self->request->sources, &trial, self->error);
    for (size_t i = traps->list.count; is_valid && i-- > 0;) {
        const struct trap *namesake = traps_find(&trial, traps->list.items[i]->id);
        if (self->request->operation == CONTROL_APPLY || (namesake && namesake->spec->id)) {
            array_add(&replaced.list, traps->list.items[i]);
            array_remove(&traps->list, i);
        }
    }
    size_t first = traps->list.count;
    is_valid = is_valid && trap_sources_parse(&self->request->sources, traps, self->error) &&
               session_add_traps(self->session, first, self->error);
    for (size_t i = first; is_valid && i < traps->list.count; i++)
        buffer_printf(self->text, "%s\n", traps->list.items[i]->id);
    while (!is_valid && replaced.list.count)
        array_add(&traps->list, replaced.list.items[--replaced.list.count]);
    traps_free(&replaced);
    traps_free(&trial);
    return is_valid;
}

static bool remove_traps(const struct service *self)
{
    const struct strings *names = &self->request->names;
    struct traps *traps = self->traps;
    for (size_t i = 0; i < names->count; i++)
        if (!traps_find(traps, names->items[i]))
            return fail(self->error, "there is no trap %s; see 't390 control query'",
                        names->items[i]);
    for (size_t i = traps->list.count; i-- > 0;) {
        if (strings_has(names, traps->list.items[i]->id)) {
            trap_free(traps->list.items[i]);
            array_remove(&traps->list, i);
        }
    }
    return true;
}

static bool clear(const struct service *self)
{
    traps_free(self->traps);
    return true;
}

static const char *state_of(const struct trap *trap)
{
    bool is_placed = !trap->places.resolved.location || trap->places.resolved.points.count;
    for (size_t i = 0; i < trap->spec->ranges.count; i++)
        is_placed &= trap->places.extents.searches[i].was_found;
    if (trap->state != TRAP_ACTIVE)
        return "removed";
    if (trap->places.resolved.is_invalid || trap->places.extents.is_invalid)
        return "refused";
    return is_placed ? "active" : "waiting";
}

static bool query(const struct service *self)
{
    array_each(each, &self->traps->list)
        buffer_printf(self->text, "%-12s %-7s %8" PRIu64 " hits  %s\n", (*each)->id,
                      state_of(*each), (*each)->hits, (*each)->spec->text);
    return true;
}

/* Each is shown as it was, also when it is zeroed. */
static bool variables(const struct service *self)
{
    const struct strings *names = &self->request->names;
    for (size_t i = 0; i < names->count; i++) {
        bool exists = false;
        array_each(variable, &self->traps->variables)
            exists |= strcmp(variable->name, names->items[i]) == 0;
        if (!exists)
            return fail(self->error, "there is no variable %s; see 't390 control variables'",
                        names->items[i]);
    }
    array_each(variable, &self->traps->variables) {
        if (names->count && !strings_has(names, variable->name))
            continue;
        buffer_printf(self->text, "%s = %" PRId64 " (0x%" PRIx64 ")\n", variable->name,
                      (int64_t)variable->value, variable->value);
        if (self->request->operation == CONTROL_ZERO)
            variable->value = 0;
    }
    return true;
}

void control_serve(struct session *session, struct traps *traps, struct bytes request,
                   struct buffer *reply)
{
    static bool (*const operations[CONTROL_OPERATIONS])(const struct service *) = {
        apply, apply, remove_traps, clear, query, variables, variables};
    struct control_request decoded = {0};
    struct codec in = {.in = request};
    struct codec out = {.out = reply};
    struct error error = {0};
    struct buffer text = {0};
    control_code_request(&in, &decoded);
    bool has_worked = in.damaged ? fail(&error, "the running t390 is of another version")
                                 : operations[decoded.operation](
                                       &(struct service){session, traps, &decoded, &text, &error});
    if (decoded.operation < CONTROL_QUERY)
        session_add_traps(session, traps->list.count, &error);
    if (has_worked && text.size > MAILBOX_MOST - sizeof error) {
        has_worked = fail(&error, "the answer is more than 2 MiB of text; remove some traps");
        text.size = 0;
    }
    struct bytes shown = buffer_bytes(&text);
    reply->size = 0;
    codec_string(&out, &(const char *){has_worked ? "" : error.message});
    codec_string(&out, &(const char *){error.detail});
    codec_bytes(&out, &shown);
    buffer_free(&text);
    strings_free(&decoded.names);
    trap_sources_free(&decoded.sources);
}

bool control_read_reply(struct bytes reply, struct bytes *text, struct error *error)
{
    struct codec in = {.in = reply};
    const char *message;
    const char *detail;
    codec_string(&in, &message);
    codec_string(&in, &detail);
    codec_bytes(&in, text);
    if (!*message && !in.damaged)
        return true;
    error_set(error, STATUS_FAILED, "%s",
              in.damaged ? "the running t390 is of another version" : message);
    snprintf(error->detail, sizeof error->detail, "%s", detail);
    return false;
}
