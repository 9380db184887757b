/* What `t390 check` finds. */
#include "analysis/checks/checks.h"
#include "view/answers.h"

static void put_insn(struct buffer *out, const struct finding_insn *insn)
{
    json_literal(out, NULL, "{");
    json_string(out, "role", insn->role);
    json_number(out, "number", (int64_t)insn->number);
    json_number(out, "thread", insn->tid);
    if (insn->stack.count)
        reply_place(out, insn->stack.items[0].place, insn->stack.items[0].pc);
    /* For code in a library, the call in the program says more. */
    array_each(frame, &insn->stack) {
        if (!frame->place.in_program)
            continue;
        if (frame != insn->stack.items) {
            json_literal(out, "caller", "{");
            reply_place(out, frame->place, frame->pc);
            buffer_putc(out, '}');
        }
        break;
    }
    buffer_putc(out, '}');
}

bool answer_findings(struct request *request)
{
    struct buffer *out = request->out;
    struct check_report report = {0};
    bool is_done =
        checks_run(request->timeline, &(struct check_request){0}, &report, request->error);
    reply_flag(out, "hasGaps", report.gaps);
    json_literal(out, "findings", "[");
    array_each(finding, &report.findings) {
        json_literal(out, NULL, "{");
        json_string(out, "check", check_name(finding->check));
        json_number(out, "number", (int64_t)finding->number);
        json_number(out, "count", (int64_t)finding->count);
        reply_text(out, "text", finding->text);
        json_literal(out, "instructions", "[");
        array_each(insn, &finding->insns)
            put_insn(out, insn);
        buffer_puts(out, "]}");
    }
    buffer_putc(out, ']');
    check_report_free(&report);
    return is_done;
}
