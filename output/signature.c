#include "output/signature.h"

#include "symbols/data/locate.h"

enum { FIRST_GENERAL = 2, LAST_GENERAL = 6 };

/* The places that the ABI has not given away yet. */
struct places {
    unsigned word;
    unsigned general, floating;
    uint64_t stack;
    bool is_lost; /* it is not known where an earlier parameter went */
};

static Dwarf_Die unit_of(Dwarf_Die die)
{
    Dwarf_Die origin = die_link(die, DW_AT_abstract_origin);
    Dwarf_Die unit = {0};
    dwarf_diecu(origin.addr ? &origin : &die, &unit, NULL, NULL);
    return unit;
}

static bool is_c(Dwarf_Die unit)
{
    enum { C17 = 0x2c };
    int language = dwarf_srclang(&unit);
    return language == DW_LANG_C || language == DW_LANG_C89 || language == DW_LANG_C99 ||
           language == DW_LANG_C11 || language == C17;
}

static bool is_c_plus_plus(Dwarf_Die unit)
{
    enum { C_PLUS_PLUS_17 = 0x2a, C_PLUS_PLUS_20 = 0x2b };
    int language = dwarf_srclang(&unit);
    return language == DW_LANG_C_plus_plus || language == DW_LANG_C_plus_plus_03 ||
           language == DW_LANG_C_plus_plus_11 || language == DW_LANG_C_plus_plus_14 ||
           language == C_PLUS_PLUS_17 || language == C_PLUS_PLUS_20;
}

/* With -g1 every function looks like void f(void). */
static bool has_types(Dwarf_Die unit)
{
    die_each(child, unit)
        if (die_tag(child) == DW_TAG_base_type || die_tag(child) == DW_TAG_imported_unit)
            return true;
    return false;
}

/* Returns whether more may follow them. */
static bool list_parameters(Dwarf_Die function, struct dies *list)
{
    bool is_variadic = false;
    die_each(child, function) {
        is_variadic |= die_tag(child) == DW_TAG_unspecified_parameters;
        if (die_tag(child) == DW_TAG_formal_parameter)
            array_add(list, child);
        if (die_tag(child) != DW_TAG_GNU_formal_parameter_pack)
            continue;
        die_each(packed, child)
            array_add(list, packed);
    }
    return is_variadic;
}

/* clang drops the unused parameters and results of these, and does not always say so. */
static bool is_optimised_local_of_clang(struct object *object, Dwarf_Die function)
{
    Dwarf_Attribute attribute;
    Dwarf_Die unit = unit_of(function);
    const char *producer = dwarf_formstring(dwarf_attr(&unit, DW_AT_producer, &attribute));
    return producer && strstr(producer, "clang") && !die_has(function, DW_AT_external) &&
           die_body(object, function) == die_entry(function);
}

/* GCC names its altered copies f.isra.0 and the like. */
static bool obeys_abi(struct object *object, Dwarf_Die function, const struct dies *parameters)
{
    const struct symbol *symbol = object_symbol_at(object, die_entry(function));
    const char *suffix = symbol ? strchr(symbol->name, '.') : "";
    struct dies declared = {0};
    size_t count = 0;
    list_parameters(die_link(function, DW_AT_abstract_origin), &declared);
    array_each(parameter, &declared)
        count +=
            !die_has(*parameter, DW_AT_artificial) || strcmp(die_name(*parameter), "this") == 0;
    free(declared.items);
    return (is_c(unit_of(function)) || is_c_plus_plus(unit_of(function))) &&
           (!suffix || strcmp(suffix, ".localalias") == 0) && count <= parameters->count &&
           !is_optimised_local_of_clang(object, function) &&
           die_number(function, DW_AT_calling_convention, DW_CC_normal) == DW_CC_normal;
}

static bool is_float(struct type type)
{
    return type_kind(type) == TYPE_FLOAT ||
           die_number(type_die(type), DW_AT_encoding, 0) == DW_ATE_decimal_float;
}

static bool is_vector(struct type type)
{
    return die_has(type_die(type), DW_AT_GNU_vector);
}

/* A structure with one member is passed like that member, if that is a float or a vector. */
static struct type sole_member(struct type type)
{
    for (unsigned depth = 0; depth < DIES_MOST_NESTING && type_kind(type) == TYPE_RECORD &&
                             die_tag(type_die(type)) != DW_TAG_union_type;
         depth++) {
        Dwarf_Die member = {0};
        unsigned count = 0;
        die_each(child, type_die(type)) {
            if ((die_tag(child) == DW_TAG_member && !die_has(child, DW_AT_declaration)) ||
                die_tag(child) == DW_TAG_inheritance) {
                member = child;
                count++;
            }
        }
        if (count != 1)
            break;
        type = type_of(member);
    }
    return type;
}

static bool refers_to(Dwarf_Die function, Dwarf_Die record)
{
    die_each(child, function)
        if (die_tag(child) == DW_TAG_formal_parameter &&
            type_kind(type_of(child)) == TYPE_REFERENCE &&
            type_die(type_target(type_of(child))).addr == record.addr)
            return true;
    return false;
}

/* A C++ object is passed by its address if copying or destroying it takes code. */
static bool needs_code_to_copy(struct type type, unsigned depth)
{
    while (type_kind(type) == TYPE_ARRAY && depth++ < DIES_MOST_NESTING)
        type = type_target(type);
    if (type_kind(type) != TYPE_RECORD || depth >= DIES_MOST_NESTING)
        return false;
    Dwarf_Die record = type_die(type);
    size_t length = strcspn(die_name(record), "<");
    if (die_has(record, DW_AT_calling_convention))
        return die_number(record, DW_AT_calling_convention, 0) == DW_CC_pass_by_reference;
    die_each(child, record) {
        const char *name = die_name(child);
        bool is_part = die_tag(child) == DW_TAG_inheritance ||
                       (die_tag(child) == DW_TAG_member && !die_has(child, DW_AT_declaration));
        bool is_written = die_tag(child) == DW_TAG_subprogram &&
                          !die_has(child, DW_AT_artificial) && !die_has(child, DW_AT_deleted) &&
                          die_number(child, DW_AT_defaulted, 0) != DW_DEFAULTED_in_class;
        bool constructs = strlen(name) == length && strncmp(name, die_name(record), length) == 0;
        if (die_number(child, DW_AT_virtuality, 0) ||
            (is_part && needs_code_to_copy(type_of(child), depth + 1)) ||
            (is_written && (*name == '~' || (constructs && refers_to(child, record)))))
            return true;
    }
    return false;
}

static void place_on_stack(struct places *places, struct parameter *parameter, uint64_t size)
{
    places->stack += size > places->word ? size : places->word;
    parameter->passing = PASSED_STACK;
    parameter->where = places->stack - size;
}

/* Where a vector goes depends on the compiler's options, which DWARF does not give. */
static void place_parameter(struct places *places, struct parameter *parameter)
{
    uint64_t size = parameter->size;
    struct type member = sole_member(parameter->type);
    places->is_lost |= is_vector(member) || (!size && type_kind(parameter->type) == TYPE_RECORD);
    if (places->is_lost)
        return;
    parameter->is_indirect = size > 8 || size & (size - 1) ||
                             type_kind(parameter->type) == TYPE_COMPLEX ||
                             needs_code_to_copy(parameter->type, 0);
    size = parameter->is_indirect ? places->word : size;
    bool is_floating = !parameter->is_indirect && is_float(member);
    unsigned needed = size > places->word ? 2 : 1;
    if (is_floating && places->floating < places->word) {
        parameter->passing = PASSED_FLOAT;
        parameter->where = S390_FR + places->floating;
        places->floating += 2;
    } else if (!is_floating && places->general + needed <= LAST_GENERAL + 1) {
        parameter->passing = PASSED_GENERAL;
        parameter->where = places->general;
    } else {
        place_on_stack(places, parameter, size);
    }
    places->general += is_floating ? 0 : needed;
}

static void place_result(struct places *places, struct parameter *result)
{
    enum type_kind kind = type_kind(result->type);
    if (kind == TYPE_VOID) {
        result->passing = PASSED_NOTHING;
    } else if (is_vector(result->type)) {
        places->is_lost = true;
    } else if (kind == TYPE_RECORD || kind == TYPE_COMPLEX || result->size > 8) {
        result->passing = PASSED_BUFFER;
        places->general++;
    } else {
        result->passing = is_float(result->type) ? PASSED_FLOAT : PASSED_GENERAL;
        result->where = is_float(result->type) ? S390_FR : FIRST_GENERAL;
    }
}

/* Only a list of locations is sure to be right at the entry, unless the code is optimised. */
static void place_by_dwarf(Dwarf_Die die, uint64_t entry, bool is_optimised, unsigned word,
                           struct parameter *parameter)
{
    Dwarf_Attribute attribute;
    Dwarf_Op *ops;
    size_t count;
    if (dwarf_formudata(dwarf_attr(&die, DW_AT_const_value, &attribute), &parameter->where) == 0) {
        parameter->passing = parameter->size <= 8 ? PASSED_CONSTANT : PASSED_UNKNOWN;
        parameter->is_indirect = false;
        return;
    }
    if (!dwarf_attr(&die, DW_AT_location, &attribute)) { /* callers need not pass it */
        parameter->passing = PASSED_UNKNOWN;
        return;
    }
    if (parameter->passing || (!is_optimised && dwarf_whatform(&attribute) == DW_FORM_exprloc) ||
        dwarf_getlocation_addr(&attribute, entry, &ops, &count, 1) != 1 || count != 1)
        return;
    int reg = -1;
    locate_is_in_register(ops, &reg);
    if (reg >= S390_FR && reg < S390_FPC && parameter->size <= s390_reg_size((unsigned)reg))
        parameter->passing = PASSED_FLOAT;
    else if (reg >= 0 && reg < S390_AR && parameter->size <= word)
        parameter->passing = PASSED_GENERAL;
    parameter->where = (uint64_t)reg;
}

static struct parameter describe(Dwarf_Die die, const char *name, struct eval_context *eval)
{
    struct parameter parameter = {name, .type = type_of(die)};
    struct buffer text = {0};
    if (!type_size(eval, parameter.type, &parameter.size))
        parameter.size = 0;
    type_put_name(&text, eval, parameter.type);
    const char *type = parameter.type_name = alloc_string(buffer_string(&text));
    /* The name of a pointer to a function or an array stands within its type. */
    const char *star = strstr(type, "(*");
    int before = (int)(star ? star + strcspn(star, ")") - type : (ptrdiff_t)text.size);
    bool is_joined = !*name || !before || strchr("*&", type[before - 1]);
    parameter.declaration =
        alloc_printf("%.*s%s%s%s", before, type, is_joined ? "" : " ", name, type + before);
    buffer_free(&text);
    return parameter;
}

/* Returns whether anything is known beyond the raw registers. */
static bool fill(struct signature *signature, struct object *object, Dwarf_Die function,
                 struct eval_context *eval)
{
    struct dies list = {0};
    unsigned word = signature->word;
    signature->is_variadic = list_parameters(function, &list);
    bool is_standard = obeys_abi(object, function, &list);
    bool is_old_c = is_c(unit_of(function)) && !die_has(function, DW_AT_prototyped);
    bool is_optimised = die_body(object, function) == signature->entry;
    bool is_known = is_standard &&
                    (list.count || die_has(function, DW_AT_type) || has_types(unit_of(function)));
    struct places places = {word, FIRST_GENERAL, 0, 16 * word + 32, !is_standard};
    signature->result = describe(function, "", eval);
    if (is_standard)
        place_result(&places, &signature->result);
    array_each(die, &list) {
        struct parameter parameter = describe(*die, die_name(*die), eval);
        /* Without a prototype a float is passed as a double. */
        places.is_lost |= is_old_c && is_float(parameter.type) && parameter.size == 4;
        place_parameter(&places, &parameter);
        place_by_dwarf(*die, signature->entry, is_optimised, word, &parameter);
        is_known |= parameter.passing != PASSED_UNKNOWN;
        array_add(&signature->parameters, parameter);
    }
    free(list.items);
    return is_known;
}

struct signature *signature_new(struct object *object, uint64_t address, struct eval_context *eval)
{
    struct dies scopes = {0};
    Dwarf_Die unit = dies_at(object, address, &scopes);
    Dwarf_Die function = scopes.count ? scopes.items[0] : (Dwarf_Die){0};
    uint8_t word = 0;
    free(scopes.items);
    if (!function.addr || !dwarf_diecu(&function, &unit, &word, NULL) ||
        word != frame_word_size(eval->frame))
        return NULL;
    struct signature *signature = alloc_zeroed(sizeof *signature);
    signature->entry = die_entry(function);
    signature->word = word;
    if (fill(signature, object, function, eval))
        return signature;
    signature_free(signature);
    return NULL;
}

static void free_names(struct parameter *parameter)
{
    free(parameter->type_name);
    free(parameter->declaration);
}

void signature_free(struct signature *signature)
{
    array_each(parameter, &signature->parameters)
        free_names(parameter);
    free_names(&signature->result);
    free(signature->parameters.items);
    free(signature);
}
