#include "output/sigill.h"

#include <ctype.h>
#include <inttypes.h>
#include <signal.h>

#include "event/crash_notes.h"
#include "event/trap_log.h"

/* The instruction that was refused: for EX, its target if that is known. */
struct refused {
    struct s390_insn insn;
    uint64_t address;
    struct s390_regs regs;
    struct bytes facilities;
};

static void read_machine(struct bytes log, struct refused *refused, struct sigill *why)
{
    for (struct log_item item; log_take(&log, &item);) {
        if (strcmp(item.label, CRASH_LABEL_FACILITIES) == 0)
            refused->facilities = item.data;
        bool is_name = strcmp(item.label, CRASH_LABEL_EMULATOR) == 0;
        for (size_t i = 0; is_name && i < item.data.size && i + 1 < sizeof why->emulator; i++)
            why->emulator[i] = (char)(isalnum(item.data.data[i]) ? item.data.data[i] : '?');
        if (strcmp(item.label, CRASH_LABEL_TARGET) == 0 && item.data.size == S390_MAX_LENGTH &&
            item.number % 2 == 0 && s390_kind(&refused->insn) == S390_KIND_EXECUTE) {
            s390_decode(item.data.data, &refused->insn);
            refused->address = item.number;
        }
    }
}

static void explain_boundary(const struct refused *refused, unsigned n, struct sigill *why)
{
    unsigned boundary = s390_required_boundary(&refused->insn, n);
    uint64_t address =
        boundary > 1 ? s390_operand_address(&refused->insn, n, refused->address, &refused->regs)
                     : 0;
    if (address % boundary == 0)
        return;
    why->kind = "misaligned";
    why->operand = n + 1;
    why->address = address;
    why->boundary = boundary;
    buffer_printf(&why->text,
                  "operand %u of %s is misaligned: it is at 0x%" PRIx64
                  ", and must be at a multiple of %u",
                  n + 1, refused->insn.row->mnemonic, address, boundary);
}

static void explain_operands(const struct refused *refused, struct sigill *why)
{
    const struct s390_insn *insn = &refused->insn;
    for (unsigned n = 0; !why->kind && n < insn->count; n++) {
        bool is_float = insn->row->roles[n].class == S390_CLASS_FR;
        if (!s390_is_bad_pair(insn, n)) {
            explain_boundary(refused, n, why);
            continue;
        }
        why->kind = "register";
        why->operand = n + 1;
        buffer_printf(&why->text, "operand %u of %s is %c%d, but a pair of registers begins at %s",
                      n + 1, insn->row->mnemonic, is_float ? 'f' : 'r',
                      (int)insn->operands[n].value,
                      is_float ? "f0, f1, f4, f5, f8, f9, f12 or f13" : "an even one");
    }
}

static void explain_opcode(const struct refused *refused, struct sigill *why)
{
    const struct s390_row *row = refused->insn.row;
    const struct s390_facility *facility = s390_required_facility(row);
    bool is_known = facility && facility->bit / 8 < refused->facilities.size;
    bool is_there =
        is_known && refused->facilities.data[facility->bit / 8] & 0x80 >> facility->bit % 8;
    why->level = s390_level_name(row->level);
    if (facility && !is_there) {
        why->kind = "facility";
        why->facility = facility;
        buffer_printf(&why->text, "it needs a %s or later", why->level);
        if (*why->emulator)
            buffer_printf(&why->text, ": the emulator, %s, lacks", why->emulator);
        else
            buffer_puts(&why->text, is_known ? ": this machine lacks" : ", with");
        buffer_printf(&why->text, " the %s (bit %u)", facility->name, facility->bit);
    } else if (*why->emulator && row->kind < S390_KIND_LINKAGE) {
        why->kind = "emulator";
        buffer_printf(&why->text, "the emulator, %s, lacks %s, which IBM Z has from the %s on",
                      why->emulator, row->mnemonic, why->level);
    }
}

bool sigill_explain(const struct event *crash, struct bytes machine, struct sigill *why)
{
    const struct event_siginfo *info = &crash->crash.info;
    struct refused refused = {.address = crash->pc, .regs.mask = crash->crash.psw_mask};
    *why = (struct sigill){0};
    if (info->number != SIGILL || !event_is_fault(info))
        return false;
    event_apply_regs(crash, &refused.regs);
    s390_decode(crash->crash.bytes, &refused.insn);
    read_machine(machine, &refused, why);
    if (crash->pc % 2) {
        why->kind = "misaligned";
        why->boundary = 2;
        why->address = crash->pc;
        buffer_puts(&why->text, "the program has branched to an odd address");
    } else if (!crash->crash.has_insn) {
        return false;
    } else if (info->code == ILL_ILLOPN && refused.insn.row) {
        explain_operands(&refused, why);
    } else if (info->code == ILL_ILLOPC && !refused.insn.row) {
        why->kind = "opcode";
        buffer_puts(&why->text, "t390 knows no instruction with this opcode; it may be data, or be "
                                "meant to stop the program");
    } else if (info->code == ILL_ILLOPC && s390_kind(&refused.insn) != S390_KIND_EXECUTE) {
        explain_opcode(&refused, why);
    }
    return why->kind;
}
