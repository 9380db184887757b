/*
 * The instruction table: one row an instruction, in the files under table/. A row's format says
 * where its operands lie, and its roles say what the instruction does with each.
 */
#ifndef T390_ARCH_TABLE_H
#define T390_ARCH_TABLE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { S390_MAX_OPERANDS = 6 };

enum s390_access { S390_R = 1, S390_W = 2, S390_RW = 3 };

enum s390_format {
#define FORMAT(name, ...) S390_FORMAT_##name,
#include "arch/s390x/formats.def"
#undef FORMAT
};

/* What an operand's field holds. All but the first two have a base and a displacement. */
enum s390_field_kind {
    S390_FIELD_NONE,
    S390_FIELD_BITS,
    S390_FIELD_BD,
    S390_FIELD_XBD, /* with an index register */
    S390_FIELD_LBD, /* with a length */
    S390_FIELD_RBD, /* with a register that holds the length */
    S390_FIELD_VBD, /* with a vector register, one element of which is the index */
};

struct s390_field {
    uint8_t kind;
    uint8_t position, width; /* of the bits, or of the index or length */
    uint8_t base;            /* position of the base register; the displacement follows it */
    bool is_long;            /* the displacement has 20 bits and a sign */
};

enum s390_class {
    S390_CLASS_NONE,
    S390_CLASS_GR,
    S390_CLASS_AR,
    S390_CLASS_FR,
    S390_CLASS_VR,
    S390_CLASS_CR,
    S390_CLASS_UNSIGNED,
    S390_CLASS_SIGNED,
    S390_CLASS_CC_MASK,  /* selects condition codes */
    S390_CLASS_CS_MASK,  /* its last bit asks for the condition code to be set */
    S390_CLASS_ADDRESS,  /* base and displacement */
    S390_CLASS_RELATIVE, /* halfwords from the instruction */
};

/* Which part of a 64-bit register is used. */
enum s390_part {
    S390_LOW = 1,
    S390_HIGH = 2,
    S390_WHOLE = 3,
    S390_ADDR = 4, /* whole in the 64-bit addressing mode, else low */
};

/* How many registers, or how much storage, an operand stands for. */
enum s390_extent {
    S390_ONE,          /* one register, or `size` bytes */
    S390_UNLESS_0,     /* one register; number 0 means none */
    S390_PAIR,         /* `access` for the named register and `partner` for the other */
    S390_RANGE,        /* from this operand to the next, wrapping round */
    S390_BY_L,         /* the instruction's length field */
    S390_BY_RANGE,     /* `size` bytes for each register of the range */
    S390_BY_MASK,      /* a byte for each bit of operand 2 */
    S390_BY_ELEMENT,   /* the element size in operand 3 */
    S390_BY_BOUNDARY,  /* 16 bytes, or up to the boundary in operand 3 */
    S390_BY_REGISTER,  /* the highest index is in the register of operand 2; 16 bytes at most */
    S390_BY_IMMEDIATE, /* the highest index is operand 3 */
};

/* With no `access`, the operand is only named, or is left to the row's rule. */
struct s390_role {
    uint8_t class;
    uint8_t access, partner;
    uint8_t extent;
    uint8_t size;  /* bytes of storage, or a register's enum s390_part */
    bool optional; /* not written when it comes last and is zero */
};

enum s390_kind {
    S390_KIND_PLAIN,
    S390_KIND_BRANCH,
    S390_KIND_EXECUTE,
    S390_KIND_SUPERVISOR_CALL,
    S390_KIND_SET_MODE,    /* faults unless its own address fits the new addressing mode */
    S390_KIND_TRANSACTION, /* begins one: see transaction.h */
    S390_KIND_LINKAGE,     /* linkage stack and address spaces, which Linux does not set up */
    S390_KIND_PRIVILEGED,
};

/* A branch's target is always its last operand. */
enum s390_branch {
    S390_BRANCH_NONE,
    S390_BRANCH_ON_CONDITION,
    S390_BRANCH_ON_COUNT,
    S390_BRANCH_ON_INDEX_HIGH,
    S390_BRANCH_ON_INDEX_LOW_OR_EQUAL,
    S390_BRANCH_COMPARE,
    S390_BRANCH_COMPARE_LOGICAL,
    S390_BRANCH_AND_LINK,
    S390_BRANCH_AND_SAVE,
    S390_BRANCH_AND_SAVE_AND_SET_MODE,
    S390_BRANCH_AND_SET_MODE,
};

/* The first machine that has an opcode. Some of its forms and functions may need a later one. */
enum s390_level {
    S390_Z900,
    S390_Z990,
    S390_Z9,
    S390_Z10,
    S390_Z196,
    S390_ZEC12,
    S390_Z13,
    S390_Z14,
    S390_Z15,
    S390_Z16,
    S390_Z17,
};

/* How a common instruction makes its result from its inputs. Carries and conditions are left out.
 */
enum s390_operation {
    S390_DOES_OTHER,
    S390_DOES_COPY,
    S390_DOES_COPY_MULTIPLE,
    S390_DOES_INSERT, /* replaces only as many bytes as its input has */
    S390_DOES_REVERSE,
    S390_DOES_ADD,
    S390_DOES_SUBTRACT,
    S390_DOES_NEGATE,
    S390_DOES_COUNT_DOWN,
    S390_DOES_MULTIPLY,
    S390_DOES_AND,
    S390_DOES_OR,
    S390_DOES_XOR,
    S390_DOES_LOAD_ADDRESS, /* from here on, the last operand's address is the input */
    S390_DOES_SHIFT_LEFT,
    S390_DOES_SHIFT_RIGHT,
    S390_DOES_ROTATE,
    S390_DOES_ROTATE_WORD,
};

/* How the condition code follows from general registers and an immediate alone: see cc.h. */
enum s390_cc_rule {
    S390_CC_OTHER,
    S390_CC_COMPARE,
    S390_CC_COMPARE_LOGICAL,
    S390_CC_SUM, /* with a sign, and so with overflow */
    S390_CC_DIFFERENCE,
    S390_CC_CARRY,
    S390_CC_BORROW,
    S390_CC_SIGN,
    S390_CC_NONZERO, /* of the bits that it works on */
    S390_CC_TEST,    /* under a mask, with the leftmost bit telling 1 from 2 */
};

/* Which bytes of its inputs reach which bytes of its outputs: see flow.h. */
enum s390_row_flow {
    S390_FLOW_COMPUTED, /* each output from all the inputs */

    S390_FLOW_COPY,      /* right ends aligned; a short input is extended with zeros, */
    S390_FLOW_SIGNED,    /* or with its sign, */
    S390_FLOW_INSERT,    /* or leaves the other bytes alone, */
    S390_FLOW_REVERSE,   /* as does this */
    S390_FLOW_LEFT,      /* left ends aligned, and then zeros */
    S390_FLOW_IMMEDIATE, /* replaces the row's bits */
    S390_FLOW_MULTIPLE,
    S390_FLOW_MASKED,
    S390_FLOW_MOVE,
    S390_FLOW_MOVE_LONG,
    S390_FLOW_SELECT,
    S390_FLOW_SWAP,
    S390_FLOW_FETCH_FIRST, /* the register gets the storage as it was */
    S390_FLOW_INSERT_CC,

    S390_FLOW_SUM, /* or a product: carries go only leftwards */
    S390_FLOW_DIFFERENCE,
    S390_FLOW_ADDRESS,
    S390_FLOW_AND,
    S390_FLOW_OR,
    S390_FLOW_XOR,
    S390_FLOW_BYTEWISE,
    S390_FLOW_TEST_LEFT, /* a halfword of a word, under a mask */
    S390_FLOW_TEST_RIGHT,
    S390_FLOW_SHIFT_LEFT,
    S390_FLOW_SHIFT_RIGHT,
    S390_FLOW_SHIFT_SIGNED,
    S390_FLOW_ROTATE,
    S390_FLOW_INSERT_BITS,
    S390_FLOW_COMBINE_BITS,

    S390_FLOW_ELEMENT, /* one element of a vector, to or from storage */
    S390_FLOW_ELEMENT_REVERSED,
    S390_FLOW_ELEMENT_IMMEDIATE, /* of `unit` bytes */
    S390_FLOW_ELEMENT_REGISTER,
    S390_FLOW_ELEMENT_AND_ZEROS,
    S390_FLOW_REPLICATE,
    S390_FLOW_JOIN,
    S390_FLOW_MERGE_HIGH,
    S390_FLOW_MERGE_LOW,
    S390_FLOW_PACK,
    S390_FLOW_UNPACK_HIGH,
    S390_FLOW_UNPACK_LOW,
    S390_FLOW_UNPACK_HIGH_SIGNED,
    S390_FLOW_UNPACK_LOW_SIGNED,
    S390_FLOW_REVERSE_EACH,
    S390_FLOW_REVERSE_ORDER,
    S390_FLOW_PERMUTE,
    S390_FLOW_DOUBLEWORDS,
    S390_FLOW_SHIFT_DOUBLE,
    S390_FLOW_EACH_ELEMENT, /* computed from the same element of two inputs */
};

struct s390_rule;

struct s390_row {
    const char *mnemonic;
    const char *alias;                /* its extended mnemonics, as a pattern: see alias.h */
    void (*rule)(struct s390_rule *); /* adds the effects that roles cannot express */
    uint16_t opcode;                  /* 8, 12 or 16 bits, as the architecture writes it */
    uint8_t level;
    uint8_t format;
    uint8_t kind;
    uint8_t branch;
    uint8_t implicit; /* bit n: it reads general register n without naming it */
    uint8_t fpc;      /* its access to the floating-point control register */
    uint8_t unit;     /* for the rule: bytes in a character of the source, if not 1 */
    bool leftward;    /* it works from the right end of its operands */
    bool is_special;  /* it changes how later ones behave, or tells the system its own address */
    bool ieee;        /* it obeys the FPC and may set flags in it */
    bool traps;       /* it may raise a data exception other than an IEEE one, or an HFP overflow */
    bool is_restricted; /* it aborts a transaction, as do SVC and the last two kinds */
    bool sets_cc, uses_cc;
    bool conditional; /* it writes, and touches storage, only if its CC mask is met */
    uint8_t cc_rule;
    uint8_t flow;
    uint8_t operation;
    bool extends_sign;   /* of a short input */
    uint8_t source_size; /* if not 0: it uses only so many bytes of its last input */
    uint8_t first_bit,
        bit_count;     /* of the register, to which its immediate applies; 0 is the left */
    bool zeroes_rest;  /* of that register */
    bool selects_bits; /* it is a ROTATE THEN ... SELECTED BITS */
    struct s390_role roles[S390_MAX_OPERANDS];
};

extern const struct s390_row s390_rows[];
extern const size_t s390_row_count;

const struct s390_field *s390_fields(const struct s390_row *row);

/* NULL for an opcode that the table lacks. */
const struct s390_row *s390_row_for(unsigned opcode);

const char *s390_level_name(enum s390_level level);

#endif
