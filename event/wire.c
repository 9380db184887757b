#include "event/wire.h"

#include "base/codec.h"

void wire_code_instruction(struct codec *codec, uint8_t *bytes)
{
    codec_fixed(codec, bytes, 1);
    codec_fixed(codec, bytes + 1, s390_length(bytes[0]) - 1);
}

static void code_insn(struct codec *codec, struct event_insn *insn)
{
    codec_number(codec, insn->seq);
    wire_code_instruction(codec, insn->bytes);
    codec_limited(codec, insn->amode, 64);
    codec_limited(codec, insn->space_mode, 'Z');
    codec_limited(codec, insn->cc, 3);
    codec_number(codec, insn->flags);
    codec_number(codec, insn->next);
    if (insn->flags & EVENT_HAS_TARGET) {
        codec_number(codec, insn->target_address);
        wire_code_instruction(codec, insn->target);
    }
}

static void code_syscall(struct codec *codec, struct event_syscall *call)
{
    codec_number(codec, call->number);
    codec_number(codec, call->is_31_bit);
    codec_number(codec, call->returned);
    codec_number(codec, call->result);
    codec_number(codec, call->has_text);
    codec_number(codec, call->text_is_cut);
    for (unsigned i = 0; i < S390_SYSCALL_ARGS; i++) {
        codec_number(codec, call->args[i]);
        codec_bytes(codec, &call->texts[i]);
    }
}

static void code_siginfo(struct codec *codec, struct event_siginfo *info)
{
    codec_number(codec, info->number);
    codec_number(codec, info->code);
    codec_number(codec, info->address);
    codec_number(codec, info->sender);
    codec_number(codec, info->value);
}

static void code_map(struct codec *codec, struct event_map *map)
{
    codec_number(codec, map->loaded);
    codec_limited(codec, map->role, MODULE_LOADER);
    codec_number(codec, map->start);
    codec_number(codec, map->end);
    codec_string(codec, &map->path);
    codec_string(codec, &map->file);
    codec_bytes(codec, &map->image);
}

static void code_crash(struct codec *codec, struct event_crash *crash)
{
    uint64_t *frames = (uint64_t *)crash->frames;
    code_siginfo(codec, &crash->info);
    codec_number(codec, crash->psw_mask);
    codec_number(codec, crash->psw_address);
    codec_number(codec, crash->has_insn);
    wire_code_instruction(codec, crash->bytes);
    codec_limited(codec, crash->frame_count, EVENT_MAX_FRAMES);
    for (unsigned i = 0; i < crash->frame_count; i++)
        codec_number(codec, frames[i]);
}

static void code_trap(struct codec *codec, struct event_trap *trap)
{
    codec_limited(codec, trap->kind, RECORD_VARIABLES);
    codec_string(codec, &trap->id);
    codec_string(codec, &trap->cause);
    codec_number(codec, trap->hits);
    codec_number(codec, trap->has_codes);
    codec_number(codec, trap->major);
    codec_number(codec, trap->minor);
    codec_number(codec, trap->address);
    codec_bytes(codec, &trap->old);
    codec_bytes(codec, &trap->new);
    codec_string(codec, &trap->text);
    codec_bytes(codec, &trap->log);
}

static void code_memory(struct codec *codec, struct event_memory *memory)
{
    codec_limited(codec, memory->change, MEMORY_GAP);
    if (memory->change == MEMORY_GAP)
        return;
    codec_limited(codec, memory->writer, WRITER_UNKNOWN);
    codec_limited(codec, memory->other, INT32_MAX);
    codec_limited(codec, memory->is_31_bit, 1);
    codec_number(codec, memory->start);
    codec_limited(codec, memory->size, UINT64_MAX - memory->start);
    codec_bytes(codec, &memory->data);
    if (memory->change > MEMORY_MOVE)
        return;
    codec_limited(codec, memory->origin, ORIGIN_FILE);
    codec_limited(codec, memory->protection, PROTECTION_ALL);
    codec_limited(codec, memory->is_shared, 1);
    codec_limited(codec, memory->offset, UINT64_MAX - memory->size);
    codec_number(codec, memory->device);
    codec_number(codec, memory->inode);
    codec_number(codec, memory->file_size);
    codec_number(codec, memory->file_time);
}

static void code_burst(struct codec *codec, struct event_burst *burst)
{
    codec_number(codec, burst->cache);
    codec_number(codec, burst->is_last);
    codec_number(codec, burst->has_check);
    codec_number(codec, burst->check);
    codec_number(codec, burst->psw_mask);
    codec_number(codec, burst->seq);
    codec_number(codec, burst->count);
    codec_bytes(codec, &burst->sources);
    codec_bytes(codec, &burst->log);
    codec_number(codec, burst->only_counts);
    codec_number(codec, burst->tells_gaps);
    codec_bytes(codec, &burst->stores);
    codec_number(codec, burst->is_skipped);
    codec_number(codec, burst->disk_end);
    codec_number(codec, burst->disk_size);
}

static void code_effects(struct codec *codec, struct event *event)
{
    struct event_reg *regs = (struct event_reg *)event->regs;
    struct event_span *spans = (struct event_span *)event->spans;
    codec_limited(codec, event->reg_count, S390_REG_COUNT);
    for (unsigned i = 0; i < event->reg_count; i++) {
        codec_limited(codec, regs[i].reg, S390_REG_COUNT - 1);
        codec_number(codec, regs[i].written);
        codec_fixed(codec, regs[i].value, s390_reg_size(regs[i].reg));
    }
    codec_limited(codec, event->span_count, S390_MAX_SPANS);
    for (unsigned i = 0; i < event->span_count; i++) {
        codec_number(codec, spans[i].address);
        codec_number(codec, spans[i].length);
        codec_limited(codec, spans[i].access, S390_RW);
        codec_bytes(codec, &spans[i].data);
    }
}

static void code_event(struct codec *codec, struct event *event, const uint64_t *frames)
{
    codec_limited(codec, event->type, EVENT_WRITING);
    codec_number(codec, event->hidden);
    codec_number(codec, event->pid);
    codec_number(codec, event->tid);
    codec_number(codec, event->pc);
    code_effects(codec, event);
    switch ((enum event_type)event->type) {
    case EVENT_INSN:
        code_insn(codec, &event->insn);
        break;
    case EVENT_SYSCALL:
        code_syscall(codec, &event->syscall);
        break;
    case EVENT_SIGNAL:
        code_siginfo(codec, &event->signal.info);
        codec_limited(codec, event->signal.outcome, SIGNAL_KILLS);
        codec_number(codec, event->signal.handler);
        break;
    case EVENT_MAP:
        code_map(codec, &event->map);
        break;
    case EVENT_THREAD:
        codec_number(codec, event->thread.starts);
        codec_number(codec, event->thread.ordinal);
        break;
    case EVENT_EXIT:
        codec_number(codec, event->exit.status);
        codec_number(codec, event->exit.signal);
        break;
    case EVENT_CRASH:
        if (!codec->out)
            event->crash.frames = frames;
        code_crash(codec, &event->crash);
        break;
    case EVENT_TRAP:
        code_trap(codec, &event->trap);
        break;
    case EVENT_MEMORY:
        code_memory(codec, &event->memory);
        break;
    case EVENT_REGISTERS:
        codec_number(codec, event->registers.psw_mask);
        codec_limited(codec, event->registers.ordinal, UINT32_MAX);
        break;
    case EVENT_BURST:
        code_burst(codec, &event->burst);
        break;
    case EVENT_STATE:
    case EVENT_WRITING:
        break;
    }
}

void wire_encode(struct buffer *out, const struct event *event)
{
    code_event(&(struct codec){.out = out}, (struct event *)event, NULL);
}

bool wire_decode(struct bytes in, struct wire_event *decoded)
{
    struct codec codec = {.in = in};
    memset(&decoded->event, 0, sizeof decoded->event);
    decoded->event.regs = decoded->regs;
    decoded->event.spans = decoded->spans;
    code_event(&codec, &decoded->event, decoded->frames);
    return !codec.damaged && !codec.in.size;
}

void wire_put_frame(struct buffer *out, const struct event *event)
{
    size_t start = frame_begin(out);
    wire_encode(out, event);
    frame_end(out, start);
}

bool wire_take_frame(struct bytes *in, struct wire_event *decoded)
{
    struct bytes frame;
    return frame_take(in, &frame) && wire_decode(frame, decoded);
}
