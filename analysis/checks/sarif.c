/* The SARIF of print.h. */
#include <ctype.h>

#include "analysis/checks/print.h"
#include "output/json.h"

static void put_text(struct buffer *out, const char *name, const char *text)
{
    json_literal(out, name, "{");
    json_string(out, "text", text);
    buffer_putc(out, '}');
}

static void put_uri(struct buffer *out, const char *path, const char *root)
{
    struct buffer uri = {0};
    size_t length = root ? strlen(root) : 0;
    if (length && strncmp(path, root, length) == 0 && path[length] == '/')
        path += length + strspn(path + length, "/");
    buffer_puts(&uri, *path == '/' ? "file://" : "");
    for (const unsigned char *at = (const unsigned char *)path; *at; at++)
        buffer_printf(&uri, (*at < 128 && isalnum(*at)) || strchr("/-._~", *at) ? "%c" : "%%%02X",
                      *at);
    json_literal(out, "artifactLocation", "{");
    json_string(out, "uri", buffer_string(&uri));
    buffer_putc(out, '}');
    buffer_free(&uri);
}

/* The members of a location. */
static void put_place(struct buffer *out, const struct place *place, const char *root)
{
    if (place->file || place->module) {
        json_literal(out, "physicalLocation", "{");
        put_uri(out, place->file ?: place->module, root);
        if (place->file && place->line > 0) {
            json_literal(out, "region", "{");
            json_number(out, "startLine", place->line);
            buffer_putc(out, '}');
        }
        buffer_putc(out, '}');
    }
    if (place->symbol) {
        json_literal(out, "logicalLocations", "[{");
        json_string(out, "fullyQualifiedName", place->symbol);
        json_string(out, "kind", "function");
        buffer_puts(out, "}]");
    }
}

/* A viewer marks a line of source, so this is the innermost frame that has one. */
static void put_location(struct buffer *out, const struct finding_insn *insn, size_t id,
                         const char *root)
{
    const struct finding_frame *best = insn->stack.items;
    for (size_t i = insn->stack.count; i-- > 0;)
        best = insn->stack.items[i].place.file ? &insn->stack.items[i] : best;
    json_literal(out, NULL, "{");
    json_number(out, "id", (int64_t)id);
    put_text(out, "message", insn->role);
    if (best)
        put_place(out, &best->place, root);
    buffer_putc(out, '}');
}

static void put_stack(struct buffer *out, const struct finding_insn *insn, const char *root)
{
    json_literal(out, NULL, "{");
    put_text(out, "message", insn->role);
    json_literal(out, "frames", "[");
    array_each(frame, &insn->stack) {
        json_literal(out, NULL, "{");
        if (frame->place.module)
            json_string(out, "module", frame->place.module);
        json_literal(out, "location", "{");
        put_place(out, &frame->place, root);
        buffer_puts(out, "}}");
    }
    buffer_puts(out, "]}");
}

static void put_result(struct buffer *out, const struct finding *finding, const char *root)
{
    struct buffer text = {0};
    /* In a message, brackets would begin a link. */
    for (const char *at = finding->text; *at; at++)
        buffer_printf(&text, strchr("[]\\", *at) ? "\\%c" : "%c", *at);
    json_literal(out, NULL, "{");
    json_string(out, "ruleId", check_name(finding->check));
    json_number(out, "ruleIndex", finding->check);
    json_string(out, "level", "error");
    put_text(out, "message", buffer_string(&text));
    json_number(out, "occurrenceCount", (int64_t)finding->count);
    json_literal(out, "locations", "[");
    put_location(out, finding->insns.items, 0, root);
    buffer_putc(out, ']');
    json_literal(out, "relatedLocations", "[");
    for (size_t i = 1; i < finding->insns.count; i++)
        put_location(out, &finding->insns.items[i], i, root);
    buffer_putc(out, ']');
    json_literal(out, "stacks", "[");
    array_each(insn, &finding->insns)
        put_stack(out, insn, root);
    buffer_putc(out, ']');
    json_literal(out, "properties", "{");
    json_number(out, "number", (int64_t)finding->number);
    buffer_puts(out, "}}");
    buffer_free(&text);
}

void print_findings_sarif(struct buffer *out, const struct check_report *report,
                          const char *version, const char *root)
{
    buffer_puts(out, "{\"version\":\"2.1.0\",\"runs\":[{\"tool\":{\"driver\":{\"name\":\"t390\"");
    json_string(out, "version", version);
    json_literal(out, "rules", "[");
    for (unsigned check = 0; check < CHECKS; check++) {
        json_literal(out, NULL, "{");
        json_string(out, "id", check_name(check));
        put_text(out, "shortDescription", check_summary(check));
        buffer_putc(out, '}');
    }
    buffer_puts(out, "]}}");
    json_literal(out, "results", "[");
    array_each(finding, &report->findings)
        put_result(out, finding, root);
    buffer_putc(out, ']');
    json_literal(out, "properties", "{\"levels\":[");
    array_each(level, &report->levels) {
        json_literal(out, NULL, "{");
        if (level->module)
            json_string(out, "module", level->module);
        json_string(out, "level", s390_level_name(level->level));
        buffer_putc(out, '}');
    }
    buffer_puts(out, "]}}]}\n");
}
