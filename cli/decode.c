/* t390 decode: hexadecimal to instructions. */
#include <ctype.h>
#include <errno.h>
#include <stdio.h>

#include "base/lines.h"
#include "cli/cli.h"

struct decoder {
    struct s390_disassembler disassembler;
    uint64_t address;
    bool advances;
    struct buffer bytes;
};

static unsigned digit_value(char c)
{
    return (unsigned)(isdigit((unsigned char)c) ? c - '0' : tolower((unsigned char)c) - 'a' + 10);
}

/*
 * Groups of digit pairs, each perhaps with 0x, up to any comment. Returns what is wrong, or NULL.
 */
static const char *parse_hex(const char *text, struct buffer *bytes)
{
    while (*(text += strspn(text, " \t,")) && *text != '#') {
        if (strncasecmp(text, "0x", 2) == 0)
            text += 2;
        size_t digits = strspn(text, "0123456789abcdefABCDEF");
        if (!digits || !strchr(" \t,#", text[digits]))
            return "is not hexadecimal; write bytes such as e31020080004";
        if (digits % 2)
            return "has an odd number of digits; write two for each byte";
        for (; digits; digits -= 2, text += 2)
            buffer_putc(bytes, (char)(digit_value(text[0]) << 4 | digit_value(text[1])));
    }
    return NULL;
}

static bool decode(struct decoder *decoder, const char *where, const char *text,
                   struct error *error)
{
    decoder->bytes.size = 0;
    const char *fault = parse_hex(text, &decoder->bytes);
    if (fault)
        return fail(error, "%s'%.60s' %s", where, text, fault);
    const uint8_t *bytes = (const uint8_t *)decoder->bytes.data;
    size_t size = decoder->bytes.size;
    for (size_t at = 0; at < size; at += s390_length(bytes[at]))
        if (at + s390_length(bytes[at]) > size)
            return fail(error,
                        "%s'%.60s' is cut short: an instruction that starts with %02x has %u bytes",
                        where, text, bytes[at], s390_length(bytes[at]));

    for (size_t at = 0; at < size; at += s390_length(bytes[at])) {
        struct s390_insn insn;
        struct s390_text line;
        s390_decode(bytes + at, &insn);
        s390_disassemble(&decoder->disassembler, &insn, decoder->address + at, &line);
        printf("%s%s%s\n", line.mnemonic, *line.operands ? " " : "", line.operands);
    }
    if (decoder->advances)
        decoder->address += size;
    return true;
}

/* A bad line is reported, and the rest are still decoded. */
static void decode_or_report(struct decoder *decoder, const char *where, const char *text,
                             int *status)
{
    struct error error;
    if (decode(decoder, where, text, &error))
        return;
    fflush(stdout);
    cli_print_error(&error);
    *status = error.status;
}

static void decode_operands(struct decoder *decoder, char *const *operands, int *status)
{
    /* Bytes or halfwords, as a dump shows them, are one run. */
    struct buffer run = {0};
    bool are_pieces = true;
    for (char *const *operand = operands; *operand; operand++) {
        are_pieces &= strlen(*operand) <= (strncasecmp(*operand, "0x", 2) == 0 ? 6 : 4);
        buffer_printf(&run, "%s%s", run.size ? " " : "", *operand);
    }
    if (are_pieces)
        decode_or_report(decoder, "", buffer_string(&run), status);
    for (; !are_pieces && *operands; operands++)
        decode_or_report(decoder, "", *operands, status);
    buffer_free(&run);
}

static bool decode_input(struct decoder *decoder, int *status, struct error *error)
{
    struct lines lines = {.file = stdin};
    for (const char *line; (line = lines_next(&lines));) {
        char where[32];
        snprintf(where, sizeof where, "line %lu: ", lines.number);
        decode_or_report(decoder, where, line, status);
    }
    lines_free(&lines);
    return !ferror(stdin) || fail(error, "cannot read standard input: %s", strerror(errno));
}

static bool run(const struct options *options, int *status, struct error *error)
{
    struct decoder decoder = {{.syntax = options->printer.view.syntax,
                               .avoids_aliases = options->printer.view.avoids_aliases},
                              options->address,
                              options->has_address,
                              {0}};
    bool has_read = true;
    if (options->operands[0])
        decode_operands(&decoder, options->operands, status);
    else
        has_read = decode_input(&decoder, status, error);
    s390_disassembler_close(&decoder.disassembler);
    buffer_free(&decoder.bytes);
    return has_read;
}

const struct command command_decode = {
    FOR_DECODE,
    "t390 decode",
    "Usage: t390 decode [OPTIONS] [HEX...]\n"
    "\n"
    "Prints each instruction on a line. Without HEX it reads lines from standard input.\n"
    "Unless --address is given, each argument or line is taken to lie at address 0.\n",
    "Examples:\n"
    "  t390 decode e31020080004              lg %r1,8(%r2)\n"
    "  t390 decode --syntax hlasm 58a095f6   L A,5F6(9)\n",
    run,
};
