#include "symbols/data/locate.h"

static void locate_constant(struct eval_context *eval, Dwarf_Attribute *attribute,
                            struct value *value)
{
    Dwarf_Block block;
    Dwarf_Word number;
    const char *string = dwarf_formstring(attribute);
    if (string)
        value_of_bytes(value, value->type, string, strlen(string) + 1);
    else if (dwarf_formblock(attribute, &block) == 0)
        value_of_bytes(value, value->type, block.data, block.length);
    else if (dwarf_formudata(attribute, &number) == 0)
        value_of_integer(eval, value, value->type, number);
}

/* At a function's first instruction, the ABI says where its first arguments are. */
static void locate_at_entry(struct eval_context *eval, Dwarf_Die wanted, struct value *value)
{
    const struct frame *frame = eval->frame;
    size_t word = frame_word_size(frame);
    unsigned general = 2;
    unsigned floating = 0;
    uint64_t size = 0;
    struct type result = type_of(frame->subprogram);
    if (type_kind(result) == TYPE_RECORD || type_kind(result) == TYPE_COMPLEX ||
        (type_size(eval, result, &size) && size > 8))
        general++;
    die_each(parameter, frame->subprogram) {
        struct type type = type_of(parameter);
        bool is_float = type_kind(type) == TYPE_FLOAT;
        if (die_tag(parameter) != DW_TAG_formal_parameter)
            continue;
        if (type_size(eval, type, &size) && size > 8 && type_kind(type) != TYPE_ARRAY &&
            general <= 6) {
            if (parameter.addr == wanted.addr) /* it is passed by reference */
                value_stored(value, type, s390_wrap(&frame->regs, frame->regs.gr[general]));
            general++;
            continue;
        }
        if (!(is_float || type_is_integral(type) || type_kind(type) == TYPE_REFERENCE) ||
            !type_size(eval, type, &size) || size > (is_float ? 8 : word) ||
            (is_float ? floating >= word : general > 6))
            return;
        if (parameter.addr == wanted.addr && is_float)
            value_of_bytes(value, type, frame->regs.vr[floating], size);
        else if (parameter.addr == wanted.addr)
            value_of_integer(eval, value, type, frame->regs.gr[general]);
        *(is_float ? &floating : &general) += is_float ? 2 : 1;
    }
}

/* Without optimisation, a variable's one location is wrong until the prologue has ended. */
static bool is_premature(const struct frame *frame, const struct program *program)
{
    uint64_t at = frame->at - frame->bias;
    uint8_t atom = program->count ? program->ops[0].atom : 0;
    return (atom == DW_OP_fbreg || (atom >= DW_OP_breg0 && atom <= DW_OP_breg15)) &&
           at >= die_entry(frame->subprogram) && at < die_body(frame->object, frame->subprogram);
}

void locate_variable(struct eval_context *eval, Dwarf_Die variable, const struct module *module,
                     struct value *value)
{
    const struct frame *frame = eval->frame;
    Dwarf_Attribute attribute;
    struct program program;
    value_unavailable(value, type_of(variable), UNAVAILABLE_OPTIMISED_OUT);
    if (dwarf_attr_integrate(&variable, DW_AT_const_value, &attribute)) {
        locate_constant(eval, &attribute, value);
        return;
    }
    if (!program_of(eval, dwarf_attr_integrate(&variable, DW_AT_location, &attribute), &program))
        return;
    if (module) {
        program.object = modules_object(eval->frames->modules, module);
        program.bias = module_bias(module, program.object);
    }
    if (module || !is_premature(frame, &program)) {
        program_locate(eval, &program, value);
        return;
    }
    value_unavailable(value, value->type, UNAVAILABLE_NOT_YET);
    if (frame->at - frame->bias == die_entry(frame->subprogram))
        locate_at_entry(eval, variable, value);
}

void locate_member(struct eval_context *eval, const struct value *record, Dwarf_Die member,
                   struct value *part)
{
    Dwarf_Attribute attribute;
    struct program program;
    uint64_t address = record->address;
    bool is_found =
        record->is_stored &&
        program_of(eval, dwarf_attr(&member, DW_AT_data_member_location, &attribute), &program);
    program.initial = &address;
    value_unavailable(part, type_of(member), UNAVAILABLE_OPTIMISED_OUT);
    if (is_found)
        program_locate(eval, &program, part);
}

bool locate_number(struct eval_context *eval, Dwarf_Die die, unsigned attribute, uint64_t *number)
{
    Dwarf_Attribute found;
    Dwarf_Block block;
    struct program program;
    struct value value;
    if (!die.addr || !dwarf_attr_integrate(&die, attribute, &found))
        return false;
    if (dwarf_formblock(&found, &block) == 0)
        return program_of(eval, &found, &program) && !is_premature(eval->frame, &program) &&
               program_compute(eval, &program, number) == AVAILABLE;
    Dwarf_Die variable = die_link(die, attribute);
    if (!variable.addr)
        return dwarf_formudata(&found, number) == 0;
    if (!type_is_integral(type_of(variable)))
        return false;
    locate_variable(eval, variable, NULL, &value);
    return value_integer(eval, &value, number) == AVAILABLE;
}

/* The call site that returns to `address` or, if that is 0, any tail call. */
static Dwarf_Die find_call(Dwarf_Die scope, uint64_t address, unsigned depth)
{
    die_each(child, scope) {
        Dwarf_Attribute attribute;
        Dwarf_Addr found = 0;
        if (die_tag(child) != DW_TAG_call_site && die_tag(child) != DW_TAG_GNU_call_site) {
            Dwarf_Die inner =
                depth < DIES_MOST_NESTING ? find_call(child, address, depth + 1) : (Dwarf_Die){0};
            if (inner.addr)
                return inner;
        } else if (address) {
            dwarf_formaddr(dwarf_attr(&child, DW_AT_call_return_pc, &attribute)
                               ?: dwarf_attr(&child, DW_AT_low_pc, &attribute),
                           &found);
            if (found == address)
                return child;
        } else if (die_has(child, DW_AT_call_tail_call) || die_has(child, DW_AT_GNU_tail_call)) {
            return child;
        }
    }
    return (Dwarf_Die){0};
}

/* The call must be known to have come straight here, not by way of tail calls. */
enum unavailable locate_entry_value(struct eval_context *eval, uint64_t dwarf_register,
                                    uint64_t *number)
{
    const struct frame *frame = eval->frame;
    struct eval_context outer = *eval;
    if (!(outer.frame = frames_caller(eval->frames, frame)))
        return UNAVAILABLE_OPTIMISED_OUT;
    Dwarf_Die call = find_call(outer.frame->subprogram, outer.frame->pc - outer.frame->bias, 0);
    Dwarf_Die callee = die_link(call, DW_AT_call_origin);
    callee = callee.addr ? callee : die_link(call, DW_AT_abstract_origin);
    if (!callee.addr || strcmp(die_name(callee), die_name(frame->subprogram)) != 0 ||
        find_call(frame->subprogram, 0, 0).addr)
        return UNAVAILABLE_OPTIMISED_OUT;
    die_each(parameter, call) {
        Dwarf_Attribute attribute;
        struct program program;
        if (program_of(&outer, dwarf_attr(&parameter, DW_AT_location, &attribute), &program) &&
            program.count == 1 && program.ops->atom == DW_OP_reg0 + dwarf_register &&
            program_of(&outer,
                       dwarf_attr(&parameter, DW_AT_call_value, &attribute)
                           ?: dwarf_attr(&parameter, DW_AT_GNU_call_site_value, &attribute),
                       &program))
            return program_compute(&outer, &program, number) ? UNAVAILABLE_OPTIMISED_OUT
                                                             : AVAILABLE;
    }
    return UNAVAILABLE_OPTIMISED_OUT;
}
