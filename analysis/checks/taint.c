#include "analysis/checks/taint.h"

#include "analysis/checks/bits.h"
#include "arch/s390x/flow.h"
#include "event/event_flow.h"

enum { MOST_FLOWS = 4096, MOST_FOLLOWED = 1 << 20 };

void taint_define(struct checked_thread *thread, uint64_t registers)
{
    for (uint64_t rest = registers & thread->tainted; rest; rest &= rest - 1) {
        unsigned bit = (unsigned)__builtin_ctzll(rest);
        if (bit < 32) /* the low half has the first bit, and the later bytes */
            memset(thread->undefined + 4 * (bit ^ 1), 0, 4);
        else
            memset(thread->undefined + file_offset(S390_VR + bit - 32), 0, 16);
    }
    thread->tainted &= ~registers;
}

void taint_follow_note(struct checked_thread *thread, const struct event *note)
{
    /* After sigreturn, a register may be unchanged by chance and so be left out. */
    bool is_result =
        note->type == EVENT_SYSCALL &&
        !(s390_syscall(note->syscall.number, note->syscall.is_31_bit)->traits & S390_CALL_RESTORES);
    taint_define(thread, is_result ? halves_of(2, S390_WHOLE) : UINT64_MAX);
    thread->undefined_cc = 0;
}

uint64_t taint_origin(struct walk *walk)
{
    struct checked_thread *thread = walk->thread;
    struct marks *marks = &thread->space->marks;
    if (walk->plan->uses_cc && thread->undefined_cc)
        return thread->cc_origin;
    for (unsigned i = 0; i < walk->site->span_count; i++) {
        const struct site_span *span = &site_spans(walk->site)[i];
        uint64_t defined = marks_defined_length(marks, walk_address(walk, i), span->length);
        if (span->access & S390_R && defined < span->length)
            return marks_origin(marks, walk_address(walk, i) + defined);
    }
    uint64_t registers = walk->plan->reads & thread->tainted;
    return registers ? thread->origins[__builtin_ctzll(registers)] : 0;
}

static void forget_flows(struct walk *walk)
{
    for (size_t i = 0; i < walk->flows.capacity; i++)
        if (walk->flows.entries[i].value)
            free(table_get_pointer(&walk->flows, walk->flows.entries[i].key));
    table_free(&walk->flows);
    walk->flows = (struct table){0};
}

void taint_free(struct walk *walk)
{
    forget_flows(walk);
    buffer_free(&walk->outputs);
    buffer_free(&walk->input);
}

static const struct s390_flow *flow_of(struct walk *walk, struct s390_flow *room)
{
    const struct site *site = walk->site;
    const struct site_span *spans = site_spans(site);
    uint64_t key = table_mix(s390_load(site->bytes, S390_MAX_LENGTH), walk->plan->writes);
    key = table_mix(key, s390_load(site->target, S390_MAX_LENGTH) << 16 |
                             (unsigned)site->amode << 8 | site->flags);
    for (unsigned i = 0; i < site->span_count; i++)
        key = table_mix(key, spans[i].length << 2 | spans[i].access);
    bool overlaps =
        site->span_count > 1 && (walk_address(walk, 0) - walk_address(walk, 1) < spans[1].length ||
                                 walk_address(walk, 1) - walk_address(walk, 0) < spans[0].length);
    const struct s390_flow *known = overlaps ? NULL : table_get_pointer(&walk->flows, key);
    if (known)
        return known;
    struct wire_event event;
    struct s390_regs before;
    bool knows[S390_REG_COUNT + 1];
    recorded_registers(&walk->state, &before, knows);
    event_flow(cursor_event(&walk->cursor, &event), &before, room);
    if (walk->flows.count == MOST_FLOWS)
        forget_flows(walk);
    if (!overlaps && room->scope != S390_HOLDS_ONCE)
        table_set_pointer(&walk->flows, key, alloc_copy(room, sizeof *room));
    return room;
}

static uint64_t halves_at(struct s390_bytes bytes)
{
    return halves_of(bytes.holder,
                     (bytes.at < 4 ? S390_HIGH : 0U) | (bytes.at + bytes.size > 4 ? S390_LOW : 0U));
}

/* Gets the undefined bits of some bytes, and returns their origin; 0 if all are defined. */
static uint64_t get(struct walk *walk, struct s390_bytes from, uint8_t *bits)
{
    struct checked_thread *thread = walk->thread;
    uint64_t origin = 0;
    if (s390_holder_is_span(from.holder)) {
        uint64_t address = walk_address(walk, from.holder - S390_HOLDER_SPAN) + from.at;
        for (size_t i = 0; i < from.size; i++)
            if ((bits[i] = marks_undefined(&thread->space->marks, address + i)) && !origin)
                origin = marks_origin(&thread->space->marks, address + i);
        return origin;
    }
    if (from.holder == S390_HOLDER_CC) {
        *bits = thread->undefined_cc == UNDEFINED_CC;
        return *bits ? thread->cc_origin : 0;
    }
    uint64_t halves = halves_at(from) & thread->tainted;
    memcpy(bits, thread->undefined + file_offset(from.holder) + from.at, from.size);
    return halves ? thread->origins[__builtin_ctzll(halves)] : 0;
}

static void put_register(struct checked_thread *thread, struct s390_bytes to, const uint8_t *bits,
                         uint64_t origin)
{
    static const uint8_t zeros[16];
    uint8_t *own = thread->undefined + file_offset(to.holder);
    if (!halves_at(to))
        return;
    memcpy(own + to.at, bits, to.size);
    for (uint64_t rest = halves_at(to); rest; rest &= rest - 1) {
        unsigned bit = (unsigned)__builtin_ctzll(rest);
        bool is_defined = bit < 32 ? memcmp(own + (bit & 1 ? 0 : 4), zeros, 4) == 0
                                   : memcmp(own, zeros, sizeof zeros) == 0;
        thread->tainted = (thread->tainted & ~(rest & -rest)) | (is_defined ? 0 : rest & -rest);
        thread->origins[bit] = origin ?: thread->origins[bit];
    }
}

static void put(struct walk *walk, struct s390_bytes to, const uint8_t *bits, uint64_t origin)
{
    struct marks *marks = &walk->thread->space->marks;
    if (!s390_holder_is_span(to.holder)) {
        put_register(walk->thread, to, bits, origin);
        return;
    }
    uint64_t address = walk_address(walk, to.holder - S390_HOLDER_SPAN) + to.at;
    for (size_t i = 0; i < to.size; i++) {
        struct marked_page *page =
            bits[i] ? marks_make(marks, address + i) : marks_find(marks, address + i);
        size_t at = (address + i) % S390_PAGE_SIZE;
        if (!page || page->shapes[at] == SHAPE_FREED)
            continue;
        page->undefined[at] = bits[i];
        if (bits[i])
            page->origins[at / MARKS_GRANULE] = origin;
    }
}

/* Before the instruction; but storage that it changes is known only as it is afterwards. */
static uint8_t value_at(struct walk *walk, unsigned holder, uint64_t at)
{
    if (!s390_holder_is_span(holder))
        return holder < S390_REG_COUNT ? walk->state.file[file_offset(holder) + at] : 0;
    unsigned span = holder - S390_HOLDER_SPAN;
    return at < site_spans(walk->site)[span].size ? walk_data(walk, span)[at] : 0;
}

/* For AND a defined 0 decides the result, and for OR a defined 1. This has 1 for any other bit. */
static uint8_t undecided(const struct s390_row *row, uint8_t value, uint8_t undefined)
{
    if (row->operation == S390_DOES_AND || row->operation == S390_DOES_OR)
        return (uint8_t)((row->operation == S390_DOES_AND ? value : ~value) | undefined);
    return row->operation == S390_DOES_XOR ? UINT8_MAX : undefined;
}

static void apply_immediate(const struct s390_insn *insn, struct s390_bytes to, uint8_t *bits)
{
    const struct s390_row *row = insn->row;
    if (row->roles[1].class != S390_CLASS_UNSIGNED)
        return;
    for (size_t i = 0; i < to.size; i++) {
        uint64_t end = row->bit_count ? row->first_bit + row->bit_count : 8;
        uint64_t own_end = 8 * (to.at + i + 1);
        if (own_end > row->first_bit && own_end <= end)
            bits[i] &= undecided(row, (uint8_t)(insn->operands[1].value >> (end - own_end)), 0);
    }
}

/* Whether undefined bits in this input are sure to matter to a computation. */
static bool spoils(const struct s390_row *row, struct s390_bytes from, const uint8_t *bits)
{
    bool is_search = strncmp(row->mnemonic, "vfe", 3) == 0 || strcmp(row->mnemonic, "vfae") == 0 ||
                     strcmp(row->mnemonic, "srst") == 0 || strcmp(row->mnemonic, "clst") == 0;
    if (is_search) /* what lies behind the end of a string does not */
        return bits[0];
    if (row->rule || row->mnemonic[0] == 'v')
        return !row->rule && !memchr(bits, 0, from.size);
    return bits[from.size - 1];
}

static void combine(struct walk *walk, const struct s390_transfer *transfer, struct s390_bytes from,
                    const uint8_t *input, uint8_t *bits)
{
    size_t size = transfer->to.size;
    if (transfer->kind == S390_TRANSFER_COPY) {
        for (size_t i = 0; i < size; i += from.size)
            memcpy(bits + i, input, size - i < from.size ? size - i : from.size);
    } else if (transfer->kind == S390_TRANSFER_SIGN) {
        memset(bits, *input & 0x80 ? UINT8_MAX : 0, size);
    } else if (transfer->kind != S390_TRANSFER_COMPUTED) {
        for (size_t i = 1; i <= size && i <= from.size; i++)
            bits[size - i] |= input[from.size - i];
    } else if (from.holder == S390_HOLDER_CC) { /* IPM */
        bits[0] |= size == 1 && *input ? 0x30 : 0;
    } else if (spoils(walk->plan->insn.row, from, input)) {
        memset(bits, UINT8_MAX, size);
    }
}

/* gcc computes x & ~mask as (x & mask) ^ x, in which the bits that come twice cancel out. */
static void cancel(const uint8_t *input, uint8_t *bits, size_t size)
{
    for (size_t i = 0; i < size; i++)
        bits[i] ^= input[i];
}

/* Works out the undefined bits of one output, which start as zeros. Returns their origin. */
static uint64_t follow_transfer(struct walk *walk, const struct s390_flow *flow,
                                const struct s390_transfer *transfer, uint8_t *bits)
{
    const struct s390_bytes *inputs = flow->inputs + transfer->first_input;
    const struct s390_insn *insn = &walk->plan->insn;
    uint64_t origin = 0;
    for (unsigned n = 0; n < transfer->input_count; n++) {
        walk->input.size = 0;
        uint8_t *input = (uint8_t *)buffer_extend(&walk->input, inputs[n].size);
        uint64_t own = inputs[n].size ? get(walk, inputs[n], input) : 0;
        if (own && own == origin && insn->row->operation == S390_DOES_XOR &&
            transfer->kind == S390_TRANSFER_BYTEWISE && inputs[n].size == transfer->to.size)
            cancel(input, bits, inputs[n].size);
        else if (own)
            combine(walk, transfer, inputs[n], input, bits);
        origin = origin ?: own;
    }
    if (!origin || transfer->kind != S390_TRANSFER_BYTEWISE)
        return origin;
    apply_immediate(insn, transfer->to, bits);
    for (unsigned n = 0; n < transfer->input_count; n++) {
        uint8_t *input = (uint8_t *)walk->input.data;
        get(walk, inputs[n], input);
        for (size_t i = 0; i < transfer->to.size && i < inputs[n].size; i++)
            bits[i] &=
                undecided(insn->row, value_at(walk, inputs[n].holder, inputs[n].at + i), input[i]);
    }
    return origin;
}

/* The condition code that tells whether a result is zero, and what sign it has. */
static uint8_t cc_of_result(uint64_t value, uint64_t undefined, unsigned bits)
{
    uint64_t mask = UINT64_MAX >> (64 - bits);
    bool has_open_sign = undefined >> (bits - 1) & 1;
    if (!(undefined & mask))
        return 0;
    if (value & ~undefined & mask)
        return has_open_sign ? UNDEFINED_LOW | UNDEFINED_HIGH : 0;
    return has_open_sign ? UNDEFINED_CC : UNDEFINED_EQUALITY | UNDEFINED_HIGH;
}

/* Once the outputs have been put. `guess` is what the flow alone says. */
static uint8_t cc_of(struct walk *walk, bool guess)
{
    const struct s390_insn *insn = &walk->plan->insn;
    const struct s390_row *row = insn->row;
    const struct s390_role *first = row->roles;
    if (!row->operation || first->class != S390_CLASS_GR || first->extent != S390_ONE)
        return guess && !row->operation ? UNDEFINED_CC : 0;
    unsigned reg = (unsigned)insn->operands[0].value;
    unsigned bits = first->size == S390_WHOLE ? 64 : 32;
    bits = row->bit_count ?: bits;
    if (row->operation == S390_DOES_INSERT) /* only the usual masks, which are on the right */
        bits = insn->operands[1].value & 1 ? 8U * (unsigned)site_spans(walk->site)->length : 0;
    if (!bits || (row->selects_bits && row->operation != S390_DOES_COPY))
        return 0;
    unsigned shift = row->bit_count ? 64U - row->first_bit - bits : 0;
    uint8_t undefined =
        cc_of_result(walk_result(walk, reg) >> shift,
                     s390_load8(walk->thread->undefined + file_offset(reg)) >> shift, bits);
    /* These have only 0 for zeros, and 1 for anything else. */
    if (row->operation >= S390_DOES_AND && row->operation <= S390_DOES_XOR)
        return undefined & UNDEFINED_EQUALITY ? UNDEFINED_CC : 0;
    return undefined;
}

static bool is_kept(const struct s390_transfer *transfer)
{
    return transfer->to.holder < S390_HOLDER_ADDRESS && transfer->to.size <= MOST_FOLLOWED;
}

/* Returns whether the condition code comes from undefined bits. */
static bool follow_flow(struct walk *walk)
{
    struct s390_flow room;
    const struct s390_flow *flow = flow_of(walk, &room);
    uint64_t origins[S390_MAX_TRANSFERS] = {0};
    bool spoils_cc = false;
    walk->outputs.size = 0;
    for (unsigned i = 0; i < flow->transfer_count; i++) {
        const struct s390_transfer *transfer = &flow->transfers[i];
        if (!is_kept(transfer))
            continue;
        uint8_t *bits = (uint8_t *)buffer_extend(&walk->outputs, transfer->to.size);
        memset(bits, 0, transfer->to.size);
        origins[i] = follow_transfer(walk, flow, transfer, bits);
    }
    const uint8_t *bits = buffer_bytes(&walk->outputs).data;
    for (unsigned i = 0; i < flow->transfer_count; i++) {
        struct s390_bytes to = flow->transfers[i].to;
        if (!is_kept(&flow->transfers[i])) {
            if (s390_holder_is_span(to.holder))
                marks_set(&walk->thread->space->marks,
                          walk_address(walk, to.holder - S390_HOLDER_SPAN) + to.at, to.size,
                          (struct mark){0, MARK_KEPT, 0});
            continue;
        }
        if (to.holder == S390_HOLDER_CC)
            spoils_cc = *bits;
        else
            put(walk, to, bits, origins[i]);
        bits += to.size;
    }
    return spoils_cc;
}

/* A load on an undefined condition: the last bit stands for all that may differ. */
static void follow_choice(struct walk *walk, uint64_t origin)
{
    const struct s390_insn *insn = &walk->plan->insn;
    const struct s390_role *roles = insn->row->roles;
    unsigned last = insn->count - 1U;
    if (walk->plan->is_branch || roles[last].class != S390_CLASS_CC_MASK ||
        roles[0].class != S390_CLASS_GR || !(roles[0].access & S390_W) ||
        !bits_decide((unsigned)insn->operands[last].value, walk->thread->undefined_cc))
        return;
    struct s390_bytes to = {(uint8_t)insn->operands[0].value, roles[0].size == S390_HIGH ? 3 : 7,
                            1};
    uint8_t bits = walk->thread->undefined[file_offset(to.holder) + to.at] | 1;
    put_register(walk->thread, to, &bits, origin);
}

void taint_follow(struct walk *walk)
{
    struct checked_thread *thread = walk->thread;
    const struct s390_insn *insn = &walk->plan->insn;
    uint64_t origin = taint_origin(walk);
    uint64_t shifted;
    uint8_t cc = 0;
    if (!insn->row) {
        taint_define(thread, walk->plan->writes);
    } else if (bits_shift(walk, &shifted)) {
        uint8_t bits[8];
        s390_store8(bits, shifted);
        put_register(thread, (struct s390_bytes){(uint8_t)insn->operands[0].value, 0, 8}, bits,
                     origin);
        cc = walk->plan->sets_cc ? cc_of(walk, false) : 0;
    } else if (walk->plan->writes || walk->plan->stores || !bits_compare(walk, &cc)) {
        bool guess = follow_flow(walk);
        cc = walk->plan->sets_cc ? cc_of(walk, guess) : 0;
        if (walk->plan->uses_cc && insn->count)
            follow_choice(walk, origin);
    }
    if (walk->plan->sets_cc) {
        thread->undefined_cc = cc;
        thread->cc_origin = origin;
    }
}
