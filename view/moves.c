/* Steps and searches. Both are the target's, and so end where the console's do. */
#include <inttypes.h>

#include "view/answers.h"

static void put_arrival(struct request *request)
{
    struct open_run *run = request->run;
    const struct stop *stop = target_stop(run->target);
    struct cursor *cursor = recording_cursor(run->target);
    struct cursor crash;
    bool is_last_crash = false;
    if (stop->reason == STOP_SIGNAL) {
        cursor_init(&crash, request->timeline);
        is_last_crash = cursor_go_to_crash(&crash) &&
                        position_compare(cursor_position(&crash), cursor_position(cursor)) == 0;
        cursor_free(&crash);
    }
    SCOPED char *number = alloc_printf("%" PRIu64, cursor_number(cursor));
    json_string(request->out, "at", is_last_crash ? "crash" : number);
    json_number(request->out, "thread", stop->thread->tid);
    json_number(request->out, "frame", (int64_t)stop->frame);
    if (stop->reason == STOP_FIRST)
        json_string(request->out, "remark", "The recording has nothing earlier.");
    else if (stop->reason == STOP_LAST)
        json_string(request->out, "remark", "The recording ends here.");
    else if (stop->reason == STOP_INTERRUPT)
        json_string(request->out, "remark", "The search has come this far. Repeat it to go on.");
}

bool answer_step(struct request *request)
{
    static const struct {
        const char *name;
        enum step_kind kind;
        bool goes_over;
    } kinds[] = {{"stepi", STEP_BY_INSTRUCTION, false},
                 {"nexti", STEP_BY_INSTRUCTION, true},
                 {"step", STEP_BY_LINE, false},
                 {"next", STEP_BY_LINE, true},
                 {"finish", STEP_OUT, true}};
    const struct frame *frame = request->eval.frame;
    size_t i = 0;
    while (i < COUNT(kinds) && strcmp(kinds[i].name, request_text(request, "kind")) != 0)
        i++;
    if (i == COUNT(kinds))
        return fail(request->error, "there is no such kind of step");
    enum step_kind kind = kinds[i].kind;
    if (kind == STEP_OUT && !frames_get(&request->frames, frame->number + 1))
        return fail(request->error, "this frame has no caller that is known");
    request->run->is_at_crash = false;
    if (!(*request_text(request, "back") ? recording_step_back : target_step)(
            request->run->target, &request->frames, frame->number,
            kind == STEP_BY_LINE && !frame->line ? STEP_BY_INSTRUCTION : kind, kinds[i].goes_over,
            request->error))
        return false;
    put_arrival(request);
    return true;
}

static bool begins_with_event(const char *text)
{
    static const char *const events[] = {"at", "svc",    "signal", "store",  "insn",
                                         "op", "branch", "call",   "return", "reg"};
    size_t length = strcspn(text, " ");
    for (size_t i = 0; i < COUNT(events); i++)
        if (strlen(events[i]) == length && strncasecmp(text, events[i], length) == 0)
            return true;
    return false;
}

/* The bytes from a function's entry to where its arguments are in place, as for `break`. */
static uint64_t prologue_of(struct request *request, const char *name)
{
    array_each(module, &request->frames.modules->loaded) {
        struct object *object = modules_object(request->frames.modules, module);
        size_t next = 0;
        const struct symbol *symbol = object ? object_find_symbol(object, name, &next) : NULL;
        if (!symbol || !object_has_own_dwarf(object))
            continue;
        if (object_find_symbol(object, name, &next))
            return 0; /* overloads have prologues of their own */
        struct dies scopes = {0};
        dies_at(object, symbol->address, &scopes);
        bool is_known = scopes.count && die_entry(scopes.items[0]) == symbol->address;
        uint64_t size = is_known ? die_body(object, scopes.items[0]) - symbol->address : 0;
        free(scopes.items);
        return size;
    }
    return 0;
}

/* The text is a trap, or a place with perhaps a condition. */
static char *trap_for(struct request *request, const char *text)
{
    if (begins_with_event(text))
        return alloc_printf(strcasestr(text, " do ") ? "%s; stop" : "%s do stop", text);
    const char *condition = strstr(text, " if ") ?: text + strlen(text);
    SCOPED char *place = alloc_printf("%.*s", (int)(condition - text), text);
    uint64_t prologue = prologue_of(request, place);
    SCOPED char *offset = prologue ? alloc_printf("+%" PRIu64, prologue) : alloc_string("");
    const char *quote = strchr(place, ' ') ? "\"" : "";
    return alloc_printf("at %s%s%s%s%s do stop", quote, place, offset, quote, condition);
}

/* The error quotes the trap, but the user has not typed its action. */
static void drop_action(char *detail)
{
    char *action = strstr(detail, " do stop\n");
    if (action)
        memmove(action, strchr(action, '\n'), strlen(strchr(action, '\n')) + 1);
}

bool answer_find(struct request *request)
{
    struct target *target = request->run->target;
    SCOPED char *trap = trap_for(request, request_text(request, "text"));
    const char *id = target_add_trap(target, "find", trap, request->error);
    if (!id) {
        drop_action(request->error->detail);
        return false;
    }
    request->run->is_at_crash = false;
    bool has_worked = (*request_text(request, "back") ? recording_reverse : target_resume)(
        target, request->frames.ctx, request->error);
    enum stop_reason reason = has_worked ? target_stop(target)->reason : STOP_NONE;
    if (has_worked)
        put_arrival(request);
    reply_flag(request->out, "isFound",
               reason != STOP_FIRST && reason != STOP_LAST && reason != STOP_SIGNAL);
    target_change_trap(target, NULL, TRAP_DELETE);
    return has_worked;
}
