/* Reading the record of one execution, finishing it, and undoing the execution by it: capture.h. */
#ifndef T390_ARCH_CAPTURED_H
#define T390_ARCH_CAPTURED_H

#include "arch/s390x/capture.h"

/* The storage that a record holds. */
struct s390_captured {
    unsigned count;
    size_t tail_size;
    struct s390_copy {
        uint64_t address;
        size_t length;
        const uint8_t *before, *after; /* the same, if the record has it only once */
        bool is_written;
    } copies[S390_MAX_REGIONS];
};

/*
 * `regs` are those before the instruction. The tail is not looked at, so its size can be checked
 * afterwards. The two copies of a string instruction are one, and have no address.
 */
void s390_find_captured(const struct s390_fetched_insn *fetched, const struct s390_capture *capture,
                        const uint8_t *record, const struct s390_regs *regs,
                        struct s390_captured *captured);

/* For s390_predict: storage as the instruction found it, and zeros beyond the copies. */
struct s390_storage s390_captured_storage(const struct s390_captured *captured);

/* The copy that contains a span, or NULL. */
const struct s390_copy *s390_copy_around(const struct s390_captured *captured,
                                         const struct s390_span *span);

/* Sets the registers and the condition code that the record has. */
void s390_apply_captured(const struct s390_capture *capture, const uint8_t *record,
                         struct s390_regs *regs);

/* The instruction as it is executed: EX gives its target a length. */
const struct s390_fetched_insn *s390_captured_action(const struct s390_fetched_insn *fetched,
                                                     const struct s390_capture *capture,
                                                     const struct s390_regs *regs,
                                                     struct s390_fetched_insn *modified);

/* Fills in the parts of a record that are written after the instruction, from the state then. */
void s390_complete_capture(const struct s390_fetched_insn *fetched,
                           const struct s390_capture *capture, const struct s390_regs *after,
                           const struct s390_storage *storage, uint8_t *record);

/*
 * For an instruction that `can_be_undone`, and has not got to its end: gives the registers their
 * old values, and lists the storage that must get its `before`.
 */
void s390_undo_capture(const struct s390_fetched_insn *fetched, const struct s390_capture *capture,
                       const uint8_t *record, struct s390_regs *regs, struct s390_captured *undo);

#endif
