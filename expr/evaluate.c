#include "expr/evaluate.h"

#include "expr/code.h"
#include "expr/interpreter.h"
#include "expr/operators.h"
#include "expr/parser.h"

#include <inttypes.h>

/* Leaves the result in `value` or else in `word`. */
static bool run(struct eval_context *eval, const char *text, struct value *value, uint64_t *word)
{
    struct scanner in = {NULL, text, text, eval->error};
    struct code code = {0};
    struct interpreter interpreter;
    bool is_valid = parse_expression(&(struct parser){&in, &code, .eval = eval}) &&
                    (!*scan_blanks(&in) || scan_fail(&in, in.at, "an operator is wanted here"));
    interpreter_init(&interpreter, eval->frames->ctx, eval->frames->modules);
    interpreter.eval = *eval;
    interpreter.has_faulted = !is_valid;
    interpreter_run(&interpreter, &code);
    if (value)
        *value = *interpreter_pop_value(&interpreter);
    else if (word)
        *word = interpreter_pop(&interpreter);
    if (interpreter.fault_label)
        error_set(eval->error, STATUS_FAILED, "%s 0x%" PRIx64, interpreter.fault_label,
                  interpreter.fault_number);
    *eval = interpreter.eval;
    code_free(&code);
    return !interpreter.has_faulted;
}

bool evaluate(struct eval_context *eval, const char *text, struct value *value)
{
    return run(eval, text, value, NULL);
}

bool evaluate_integer(struct eval_context *eval, const char *text, uint64_t *integer)
{
    return run(eval, text, NULL, integer);
}

bool evaluate_type(struct eval_context *eval, const char *text, struct type *type)
{
    struct scanner in = {NULL, text, text, eval->error};
    struct code_step cast;
    bool is_type = parse_type(&(struct parser){&in, .eval = eval}, &cast) && !*scan_blanks(&in) &&
                   operand_type(eval, &cast, type);
    free(cast.text);
    return is_type;
}
