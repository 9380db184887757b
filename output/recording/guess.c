#include "output/recording/guess.h"

#include "arch/s390x/branch.h"

enum style {
    PLAIN,    /* the operation, on the instruction's inputs in order */
    ADDRESS,  /* likewise, with the last operand's address for its contents */
    FIELD,    /* an immediate for one part of a register, which the mnemonic's end names */
    INSERT,   /* replaces only as many bytes as its input has */
    SELECTED, /* rotate then ... selected bits */
    NEGATE,
    COUNT_DOWN,
    MULTIPLE,
};

enum { SIGNED = 1, UNSIGNED = 0 };

/* `size`, if given, narrows the last input. */
static const struct kind {
    uint8_t operation, style, is_signed, size;
    const char *mnemonics;
} kinds[] = {
    {GUESS_SUM, PLAIN, SIGNED, 0,
     "lr lgr l lg ly lt ltg ltr ltgr lgf lgfr ltgf ltgfr lh lhy lgh lb lgb lhi lghi lgfi lrl lgrl "
     "lgfrl lhrl lghrl loc locg locr locgr lochi locghi ear sar ldgr lgdr ldr ler ld ldy le ley "
     "lde "
     "vl vlr vll vlbb st sty stg sth sthy stc stcy strl stgrl sthrl stoc stocg std stdy ste stey "
     "vst vstl mvi mviy mvhi mvghi mvhhi mvc mvcrl mvst ar agr ark agrk a ay ag agf agfr ah ahy "
     "agh "
     "ahi aghi ahik aghik afi agfi asi agsi alhsik alghsik alsi algsi"},
    {GUESS_SUM, PLAIN, UNSIGNED, 0,
     "llgf llgfr llgfrl llc llgc llh llgh llhrl llghrl alr algr alrk algrk al aly alg algf algfr "
     "alfi algfi alcr alcgr alc alcg"},
    {GUESS_SUM, PLAIN, SIGNED, 1, "lbr lgbr"},
    {GUESS_SUM, PLAIN, SIGNED, 2, "lhr lghr"},
    {GUESS_SUM, PLAIN, UNSIGNED, 1, "llcr llgcr"},
    {GUESS_SUM, PLAIN, UNSIGNED, 2, "llhr llghr"},
    {GUESS_DIFFERENCE, PLAIN, SIGNED, 0, "sr sgr srk sgrk s sy sg sgf sgfr sh shy sgh"},
    {GUESS_DIFFERENCE, PLAIN, UNSIGNED, 0,
     "slr slgr slrk slgrk sl sly slg slgf slgfr slfi slgfi slbr slbgr slb slbg"},
    {GUESS_PRODUCT, PLAIN, SIGNED, 0,
     "msr msgr ms msy msg msgf msgfr mh mhy mhi mghi msfi msgfi msrkc msgrkc msc msgc mlgr mlg"},
    {GUESS_AND, PLAIN, UNSIGNED, 0, "nr ngr nrk ngrk n ny ng ni niy nc vn"},
    {GUESS_OR, PLAIN, UNSIGNED, 0, "or ogr ork ogrk o oy og oi oiy oc vo"},
    {GUESS_XOR, PLAIN, UNSIGNED, 0, "xr xgr xrk xgrk x xy xg xi xiy xc vx"},
    {GUESS_REVERSE, PLAIN, UNSIGNED, 0, "lrv lrvg lrvr lrvgr strv strvg strvh"},
    {GUESS_SUM, ADDRESS, UNSIGNED, 0, "la lay larl"},
    {GUESS_SHIFT_LEFT, ADDRESS, UNSIGNED, 0, "sll sllg sllk sla slag slak"},
    {GUESS_SHIFT_RIGHT, ADDRESS, UNSIGNED, 0, "srl srlg srlk"},
    {GUESS_SHIFT_SIGNED, ADDRESS, SIGNED, 0, "sra srag srak"},
    {GUESS_ROTATE, ADDRESS, UNSIGNED, 0, "rllg"},
    {GUESS_ROTATE_WORD, ADDRESS, UNSIGNED, 0, "rll"},
    {GUESS_SUM, FIELD, UNSIGNED, 0,
     "iihf iilf iihh iihl iilh iill llihf llilf llihh llihl llilh llill"},
    {GUESS_AND, FIELD, UNSIGNED, 0, "nihf nilf nihh nihl nilh nill"},
    {GUESS_OR, FIELD, UNSIGNED, 0, "oihf oilf oihh oihl oilh oill"},
    {GUESS_XOR, FIELD, UNSIGNED, 0, "xihf xilf"},
    {GUESS_SUM, INSERT, UNSIGNED, 0, "ic icy icm icmy"},
    {GUESS_SUM, SELECTED, UNSIGNED, 0, "risbg risbgn"},
    {GUESS_AND, SELECTED, UNSIGNED, 0, "rnsbg"},
    {GUESS_OR, SELECTED, UNSIGNED, 0, "rosbg"},
    {GUESS_XOR, SELECTED, UNSIGNED, 0, "rxsbg"},
    {GUESS_DIFFERENCE, NEGATE, SIGNED, 0, "lcr lcgr lcgfr"},
    {GUESS_SUM, COUNT_DOWN, UNSIGNED, 0, "brct brctg bct bctg bctr bctgr"},
    {GUESS_SUM, MULTIPLE, UNSIGNED, 0, "lm lmy lmg vlm stmg vstm"},
};

static const struct formula repeat = {.mask = UINT64_MAX, .operation = GUESS_REPEAT};

static const struct kind *search(const char *mnemonic)
{
    size_t length = strlen(mnemonic);
    for (const struct kind *kind = kinds; kind < kinds + COUNT(kinds); kind++)
        for (const char *at = kind->mnemonics; (at = strstr(at, mnemonic)); at += length)
            if ((at == kind->mnemonics || at[-1] == ' ') && (!at[length] || at[length] == ' '))
                return kind;
    return NULL;
}

static const struct kind *kind_of(const struct s390_row *row)
{
    enum { NONE = 0xff };
    static uint8_t known[0x10000]; /* by opcode: the index plus one */
    if (!known[row->opcode]) {
        const struct kind *kind = search(row->mnemonic);
        known[row->opcode] = kind ? (uint8_t)(kind - kinds + 1) : NONE;
    }
    return known[row->opcode] == NONE ? NULL : &kinds[known[row->opcode] - 1];
}

static struct term term_of(enum term_source source, unsigned offset, unsigned size, bool is_signed)
{
    return (struct term){(uint16_t)offset, (uint8_t)source, (size < 8 ? size : 8) & 15, is_signed};
}

static struct term general(unsigned reg)
{
    return reg ? term_of(TERM_FILE, file_offset(reg), 8, false) : (struct term){0};
}

struct guess {
    struct site *site;
    struct s390_insn insn;
    uint64_t address;
    const struct kind *kind;
};

static struct formula address_of(const struct guess *guess, unsigned n)
{
    const struct s390_operand *operand = &guess->insn.operands[n];
    const struct s390_role *role = &guess->insn.row->roles[n];
    struct formula sum = {.mask = UINT64_MAX >> (64 - guess->site->amode)};
    if (role->class == S390_CLASS_GR) {
        sum.a = term_of(TERM_FILE, file_offset((unsigned)operand->value), 8, false);
        return sum;
    }
    sum.constant =
        (uint64_t)operand->value + (role->class == S390_CLASS_RELATIVE ? guess->address : 0);
    if (s390_fields(guess->insn.row)[n].kind == S390_FIELD_XBD)
        sum.a = general(operand->index);
    sum.b = general(operand->base);
    return sum;
}

/* The operand that the span is for, or -1. */
static int operand_of_span(const struct guess *guess, unsigned span)
{
    const struct s390_row *row = guess->insn.row;
    for (unsigned n = 0, seen = 0; n < guess->insn.count; n++)
        if (row->roles[n].class >= S390_CLASS_ADDRESS && seen++ == span)
            return (int)n;
    return row->format == S390_FORMAT_RRE && guess->site->span_count <= 2
               ? (int)(span + 2 - guess->site->span_count)
               : -1;
}

/* Operand `n` as an input, of `size` bytes if that is not 0. None for an immediate. */
static struct term input(const struct guess *guess, unsigned n, unsigned size)
{
    static const uint8_t firsts[] = {[S390_CLASS_GR] = S390_GR,
                                     [S390_CLASS_AR] = S390_AR,
                                     [S390_CLASS_FR] = S390_FR,
                                     [S390_CLASS_VR] = S390_VR};
    const struct s390_role *role = &guess->insn.row->roles[n];
    bool is_signed = guess->kind->is_signed;
    for (unsigned i = 0; i < guess->site->span_count && i < 2; i++)
        if (operand_of_span(guess, i) == (int)n && site_spans(guess->site)[i].size)
            return term_of(TERM_SPAN_0 + i, 0, site_spans(guess->site)[i].size, is_signed);
    if (role->class >= COUNT(firsts))
        return (struct term){0};
    unsigned reg = firsts[role->class] + (unsigned)guess->insn.operands[n].value;
    unsigned whole = (unsigned)s390_reg_size(reg);
    if (role->extent == S390_PAIR)
        reg |= 1;
    if (!size || size > whole)
        size = reg < S390_AR && role->size == S390_LOW ? 4 : whole;
    return term_of(TERM_FILE, file_offset(reg) + (reg < S390_AR ? 8 - size : 0), size, is_signed);
}

static bool is_input(const struct s390_role *role)
{
    return (role->access | role->partner) & S390_R || role->class == S390_CLASS_SIGNED ||
           role->class == S390_CLASS_ADDRESS;
}

/* `size` is that of a store, or 0. */
static void take_inputs(const struct guess *guess, unsigned size, struct formula *formula)
{
    const struct s390_row *row = guess->insn.row;
    unsigned inputs[S390_MAX_OPERANDS];
    unsigned count = 0;
    bool overwrites = row->roles[0].access == S390_W || row->rule || guess->kind->style == INSERT;
    for (unsigned n = overwrites && row->format != S390_FORMAT_RRF_A ? 1 : 0; n < guess->insn.count;
         n++) {
        const struct s390_role *role = &row->roles[n];
        bool is_immediate = role->class == S390_CLASS_UNSIGNED && n == 1 && guess->insn.count == 2;
        if ((is_input(role) || is_immediate) && role->access != S390_W)
            inputs[count++] = n;
    }
    if (!count)
        return;
    unsigned last = inputs[row->roles[0].class == S390_CLASS_VR && size ? 0 : count - 1];
    struct term term = input(guess, last, guess->kind->size ? guess->kind->size : size);
    bool is_binary = count > 1 && (guess->kind->operation != GUESS_SUM || row->mnemonic[0] == 'a');
    if (is_binary)
        formula->a = input(guess, inputs[0], 0);
    *(is_binary || guess->kind->style == NEGATE ? &formula->b : &formula->a) = term;
    if (!term.size)
        formula->constant = (uint64_t)guess->insn.operands[last].value;
}

static void guess_field(const struct guess *guess, struct formula *formula)
{
    const char *mnemonic = guess->insn.row->mnemonic;
    const char *part = mnemonic + strlen(mnemonic) - 2;
    unsigned shift = (part[0] == 'h' ? 32U : 0) + (part[1] == 'h' ? 16U : 0);
    formula->constant = (uint64_t)guess->insn.operands[1].value << shift;
    formula->mask = (uint64_t)(part[1] == 'f' ? UINT32_MAX : UINT16_MAX) << shift;
    formula->keeps = mnemonic[0] != 'l';
    if (formula->operation != GUESS_SUM)
        formula->a = input(guess, 0, 8);
}

static void guess_selected(const struct guess *guess, struct formula *formula)
{
    const struct s390_operand *operands = guess->insn.operands;
    uint64_t from = UINT64_MAX >> (operands[2].value & 63);
    uint64_t to = UINT64_MAX << (63 - (operands[3].value & 63));
    formula->mask = (operands[2].value & 63) <= (operands[3].value & 63) ? from & to : from | to;
    formula->keeps = formula->operation != GUESS_SUM || !(operands[3].value & 0x80);
    formula->rotation = operands[4].value & 63;
    formula->b = input(guess, 1, 8);
    if (formula->operation != GUESS_SUM)
        formula->a = input(guess, 0, 8);
}

static void guess_by_address(const struct guess *guess, struct formula *formula)
{
    struct formula address = address_of(guess, guess->insn.count - 1U);
    formula->b = address.b;
    formula->constant = address.constant;
    if (formula->operation == GUESS_SUM)
        *formula = address;
    else
        formula->a = input(guess, guess->insn.count - 2U, 0);
}

/* `index` counts the registers that the instruction writes. */
static struct formula guess_register(const struct guess *guess, const struct site_reg *reg,
                                     unsigned index)
{
    const struct s390_role *first = &guess->insn.row->roles[0];
    if (!guess->kind || (index && guess->kind->style != MULTIPLE && first->extent != S390_PAIR) ||
        reg->reg == S390_FPC || (first->extent == S390_PAIR && !(reg->reg & 1)) ||
        (guess->insn.row->rule && guess->kind->style != SELECTED))
        return repeat;
    bool is_low = reg->reg < S390_AR && first->size == S390_LOW;
    struct formula formula = {.mask = is_low ? UINT32_MAX : UINT64_MAX,
                              .operation = guess->kind->operation,
                              .keeps = is_low};
    unsigned each = is_low ? 4 : reg->size;
    switch ((enum style)guess->kind->style) {
    case ADDRESS:
        guess_by_address(guess, &formula);
        break;
    case FIELD:
        guess_field(guess, &formula);
        break;
    case SELECTED:
        guess_selected(guess, &formula);
        break;
    case COUNT_DOWN:
        formula.a = input(guess, 0, 8);
        formula.constant = UINT64_MAX;
        break;
    case MULTIPLE:
        formula.a = term_of(TERM_SPAN_0, index * each, each, false);
        break;
    default:
        take_inputs(guess, 0, &formula);
        if (guess->kind->style == INSERT && formula.a.size)
            formula.mask = UINT64_MAX >> (64 - 8 * formula.a.size);
    }
    return formula;
}

static struct formula guess_store(const struct guess *guess, const struct site_span *span)
{
    if (!guess->kind)
        return repeat;
    struct formula formula = {.mask = UINT64_MAX, .operation = guess->kind->operation};
    if (guess->kind->style == MULTIPLE)
        formula.a = input(guess, 0, 0);
    else
        take_inputs(guess, span->size, &formula);
    bool fits = formula.a.source != TERM_FILE || formula.a.offset + span->size <= FILE_SIZE;
    return fits && formula.b.source != TERM_FILE ? formula : repeat;
}

static bool computes_next(const struct event *event, const struct s390_insn *insn)
{
    if (event->insn.flags & EVENT_TAKEN && s390_kind(insn) == S390_KIND_BRANCH)
        return insn->row->roles[insn->count - 1].class != S390_CLASS_RELATIVE;
    return event->insn.next - event->pc != s390_length(event->insn.bytes[0]);
}

struct site *guess_site(const struct event *event)
{
    bool has_target = event->insn.flags & EVENT_HAS_TARGET;
    struct guess guess = {.address = has_target ? event->insn.target_address : event->pc};
    s390_decode(has_target ? event->insn.target : event->insn.bytes, &guess.insn);
    const struct s390_row *row = guess.insn.row;
    struct site *site = guess.site = site_for(event, computes_next(event, &guess.insn));
    guess.kind = row ? kind_of(row) : NULL;
    site->sets_cc = !row || row->sets_cc || guess.insn.bytes[0] == 0xe7;

    for (unsigned i = 0, written = 0; i < site->reg_count; i++)
        if (site->regs[i].written)
            site->regs[i].value = row ? guess_register(&guess, &site->regs[i], written++) : repeat;
    for (unsigned i = 0; i < site->span_count; i++) {
        struct site_span *span = &site_spans(site)[i];
        int operand = row ? operand_of_span(&guess, i) : -1;
        span->address = operand < 0 ? repeat : address_of(&guess, (unsigned)operand);
        if (span->access & S390_W)
            span->data = guess_store(&guess, span);
    }
    if (site->computes_next)
        *site_next(site) = s390_kind(&guess.insn) == S390_KIND_BRANCH
                               ? address_of(&guess, guess.insn.count - 1U)
                               : repeat;
    if (s390_is_call(&guess.insn) && site->reg_count && site->regs[0].written && site->amode == 64)
        site->regs[0].value = (struct formula){event->pc + s390_length(site->bytes[0]), UINT64_MAX,
                                               .operation = GUESS_SUM};
    return site;
}
