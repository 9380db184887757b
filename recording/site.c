#include "recording/site.h"

#include "arch/s390x/branch.h"
#include "base/table.h"
#include "event/wire.h"

/* With room for what `shape` says. */
static struct site *site_new(const struct site *shape)
{
    struct site *site = alloc_zeroed(site_size(shape));
    *site = *shape;
    return site;
}

static void place_reg(struct site_reg *reg)
{
    reg->offset = (uint16_t)file_offset(reg->reg);
    reg->size = (uint8_t)s390_reg_size(reg->reg);
}

/* Works out what is not in the file. */
static struct site *complete(struct site *site)
{
    struct s390_insn insn;
    site->reveals = UINT64_C(1) << KNOWS_CC;
    for (unsigned i = 0; i < site->reg_count; i++)
        site->reveals |= file_knowledge(site->regs[i].reg);
    for (unsigned i = 0; i < site->span_count; i++)
        site->data_size += site_spans(site)[i].size;
    if (site->flags & EVENT_TAKEN && site->bytes[1] >> 4 == 14) {
        s390_decode(site->bytes, &insn);
        site->is_call = insn.row && s390_is_call(&insn);
    }
    return site;
}

void sites_free(struct sites *sites)
{
    array_each(site, sites)
        free(*site);
    free(sites->items);
    *sites = (struct sites){0};
}

struct site *site_for(const struct event *event, bool computes_next)
{
    const struct event_insn *insn = &event->insn;
    struct site *site = site_new(&(struct site){.pc = event->pc,
                                                .next = computes_next ? 0 : insn->next,
                                                .amode = insn->amode,
                                                .space_mode = insn->space_mode,
                                                .flags = insn->flags,
                                                .reg_count = (uint8_t)event->reg_count,
                                                .span_count = (uint8_t)event->span_count,
                                                .computes_next = computes_next});
    memcpy(site->bytes, insn->bytes, S390_MAX_LENGTH);
    if (insn->flags & EVENT_HAS_TARGET) {
        site->target_address = insn->target_address;
        memcpy(site->target, insn->target, S390_MAX_LENGTH);
    }
    for (unsigned i = 0; i < event->reg_count; i++) {
        site->regs[i].reg = event->regs[i].reg;
        site->regs[i].written = event->regs[i].written;
        place_reg(&site->regs[i]);
    }
    for (unsigned i = 0; i < event->span_count; i++) {
        const struct event_span *span = &event->spans[i];
        site_spans(site)[i] = (struct site_span){
            .length = span->length, .size = (uint32_t)span->data.size, .access = span->access};
    }
    return complete(site);
}

bool site_matches(const struct site *site, const struct event *event)
{
    const struct event_insn *insn = &event->insn;
    const struct site_span *spans = site_spans(site);
    if (site->pc != event->pc || site->flags != insn->flags || site->amode != insn->amode ||
        site->space_mode != insn->space_mode || site->reg_count != event->reg_count ||
        site->span_count != event->span_count ||
        (!site->computes_next && site->next != insn->next) ||
        memcmp(site->bytes, insn->bytes, S390_MAX_LENGTH) != 0)
        return false;
    for (unsigned i = 0; i < site->reg_count; i++)
        if (site->regs[i].reg != event->regs[i].reg ||
            site->regs[i].written != event->regs[i].written)
            return false;
    for (unsigned i = 0; i < site->span_count; i++)
        if (spans[i].length != event->spans[i].length ||
            spans[i].size != event->spans[i].data.size || spans[i].access != event->spans[i].access)
            return false;
    return !(site->flags & EVENT_HAS_TARGET) ||
           (site->target_address == insn->target_address &&
            memcmp(site->target, insn->target, S390_MAX_LENGTH) == 0);
}

uint64_t site_hash(const struct event *event)
{
    uint64_t hash = table_mix(event->pc, (uint64_t)s390_load4(event->insn.bytes) << 32) ^
                    (uint64_t)event->insn.flags << 56;
    for (unsigned i = 0; i < event->reg_count; i++)
        hash = hash * 31 + event->regs[i].written;
    for (unsigned i = 0; i < event->span_count; i++)
        hash = hash * 0x10001 + event->spans[i].length * 4 + event->spans[i].access;
    return hash;
}

/* A term of a value wider than 8 bytes moves on with each piece, and so reaches `extent` bytes. */
static void code_term(struct codec *codec, struct term *term, size_t extent)
{
    unsigned kind = (unsigned)(term->source << 5 | term->is_signed << 4 | term->size);
    codec_limited(codec, kind, TERM_SOURCES * 32 - 1);
    term->source = (uint8_t)(kind >> 5);
    term->is_signed = kind >> 4 & 1;
    term->size = kind & 15;
    if (term->source != TERM_NONE)
        codec_limited(codec, term->offset, FILE_SIZE);
    codec->damaged |=
        (term->source == TERM_NONE) != (term->size == 0) || term->size > 8 ||
        (term->source == TERM_FILE && extent > 8 && term->offset + extent > FILE_SIZE);
}

static void code_formula(struct codec *codec, struct formula *formula, size_t extent)
{
    codec_limited(codec, formula->operation, FORMULA_OPERATIONS - 1);
    if (formula->operation == FORMULA_REPEAT) {
        formula->mask = UINT64_MAX;
        return;
    }
    code_term(codec, &formula->a, extent);
    code_term(codec, &formula->b, extent);
    codec_limited(codec, formula->rotation, 63);
    formula->constant = codec_difference(codec, formula->constant, 0);
    formula->mask = codec_difference(codec, formula->mask, 0);
    codec_limited(codec, formula->keeps, 1);
}

static void code_shape(struct codec *codec, struct site *site, uint64_t previous)
{
    site->pc = codec_difference(codec, site->pc, previous);
    wire_code_instruction(codec, site->bytes);
    codec_limited(codec, site->amode, 64);
    codec_limited(codec, site->space_mode, 'Z');
    codec_limited(codec, site->flags, 2 * EVENT_INCOMPLETE - 1);
    if (site->flags & EVENT_HAS_TARGET) {
        site->target_address = codec_difference(codec, site->target_address, site->pc);
        wire_code_instruction(codec, site->target);
    }
    codec_limited(codec, site->sets_cc, 1);
    codec_limited(codec, site->computes_next, 1);
    if (!site->computes_next)
        site->next = codec_difference(codec, site->next, site->pc);
    codec_limited(codec, site->reg_count, S390_REG_COUNT);
    codec_limited(codec, site->span_count, S390_MAX_SPANS);
    codec->damaged |=
        (site->amode != 24 && site->amode != 31 && site->amode != 64) || site->space_mode < 'A';
}

static void code_effects(struct codec *codec, struct site *site)
{
    for (struct site_reg *reg = site->regs; reg < site->regs + site->reg_count; reg++) {
        codec_limited(codec, reg->reg, S390_REG_COUNT - 1);
        codec_limited(codec, reg->written, 1);
        place_reg(reg);
        if (reg->written)
            code_formula(codec, &reg->value, reg->size);
    }
    for (unsigned i = 0; i < site->span_count; i++) {
        struct site_span *span = &site_spans(site)[i];
        codec_limited(codec, span->access, S390_RW);
        codec_number(codec, span->length);
        codec_limited(codec, span->size, EVENT_MAX_DATA);
        codec->damaged |= !span->access || span->size > span->length;
        code_formula(codec, &span->address, 8);
        if (span->access & S390_W)
            code_formula(codec, &span->data, span->size);
    }
    if (site->computes_next)
        code_formula(codec, site_next(site), 8);
}

void site_write(struct site *site, uint64_t previous, struct buffer *out)
{
    struct codec codec = {.out = out};
    code_shape(&codec, site, previous);
    code_effects(&codec, site);
}

struct site *site_read(struct codec *codec, uint64_t previous)
{
    struct site shape = {0};
    code_shape(codec, &shape, previous);
    struct site *site = site_new(&shape);
    code_effects(codec, site);
    return complete(site);
}
