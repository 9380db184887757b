#include "arch/s390x/alias.h"

#include <stdlib.h>
#include <string.h>

static void append(struct s390_spelling *spelling, const char *text, size_t length)
{
    size_t used = strlen(spelling->mnemonic);
    if (used + length < sizeof spelling->mnemonic)
        memcpy(spelling->mnemonic + used, text, length);
}

/* Applies the list that follows a `{`. Returns its end, or NULL if it has no entry that fits. */
static const char *choose(const char *list, const struct s390_insn *insn,
                          struct s390_spelling *spelling)
{
    unsigned n = (unsigned)(*list++ - '1');
    uint64_t value = (uint64_t)insn->operands[n].value;
    if (*list == '&') {
        char *end;
        value &= strtoul(list + 1, &end, 16);
        spelling->implied[n] |= (uint8_t)value;
        list = end;
    } else {
        spelling->dropped |= 1U << n;
    }
    for (uint64_t key = 0; *list != '}'; key++) {
        list++;
        size_t length = strcspn(list, "=,}");
        if (list[length] == '=') {
            key = strtoul(list, NULL, 16);
            list += length + 1;
            length = strcspn(list, ",}");
        }
        if (key == value) {
            append(spelling, list, length);
            return strchr(list, '}');
        }
        list += length;
    }
    return NULL;
}

static bool apply(const char *pattern, const struct s390_insn *insn, struct s390_spelling *spelling)
{
    *spelling = (struct s390_spelling){0};
    for (; *pattern && *pattern != '|'; pattern++) {
        if (*pattern == '*')
            append(spelling, insn->row->mnemonic, strlen(insn->row->mnemonic));
        else if (*pattern != '{')
            append(spelling, pattern, 1);
        else if (!(pattern = choose(pattern + 1, insn, spelling)))
            return false;
    }
    return true;
}

void s390_spell(const struct s390_insn *insn, struct s390_spelling *spelling)
{
    const char *pattern = insn->row->alias;
    while (pattern && !apply(pattern, insn, spelling)) {
        pattern = strchr(pattern, '|');
        if (pattern)
            pattern++;
    }
    if (!pattern)
        apply("*", insn, spelling);

    for (unsigned n = insn->count; n-- > 0;) {
        if (spelling->dropped >> n & 1)
            continue;
        if (!insn->row->roles[n].optional || insn->operands[n].value != spelling->implied[n])
            break;
        spelling->dropped |= 1U << n;
    }
}
