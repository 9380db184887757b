#include "output/dump.h"

enum { ROW = 16 };

/* The printable characters of code page 37. */
static char from_ebcdic(uint8_t byte)
{
    static const char rows[] = " .........."
                               ".<(+|"
                               "&.........!$*);."
                               "-/........"
                               ".,%_>?"
                               ".........`:#@'=\""
                               ".abcdefghi......"
                               ".jklmnopqr......"
                               ".~stuvwxyz......"
                               "^.........[]...."
                               "{ABCDEFGHI......"
                               "}JKLMNOPQR......"
                               "\\.STUVWXYZ......"
                               "0123456789......";
    _Static_assert(sizeof rows == 256 - 0x40 + 1, "a character for each byte from 0x40");
    return (char)(byte < 0x40 ? '.' : rows[byte - 0x40]);
}

void dump_storage(struct buffer *out, uint64_t address, struct bytes data)
{
    for (size_t at = 0; at < data.size; at += ROW) {
        const uint8_t *row = data.data + at;
        size_t size = data.size - at < ROW ? data.size - at : ROW;
        size_t start = out->size;
        buffer_puts(out, "    ");
        buffer_hex(out, address + at, 16);
        for (size_t i = 0; i < size; i++) {
            buffer_puts(out, i % 4 ? "" : (i ? " " : "  "));
            buffer_hex(out, row[i], 2);
        }
        buffer_pad_to(out, start + 59);
        buffer_putc(out, '|');
        for (size_t i = 0; i < size; i++)
            buffer_putc(out, (char)(row[i] >= ' ' && row[i] <= '~' ? row[i] : '.'));
        buffer_puts(out, "|");
        buffer_pad_to(out, start + 79);
        buffer_putc(out, '*');
        for (size_t i = 0; i < size; i++)
            buffer_putc(out, from_ebcdic(row[i]));
        buffer_puts(out, "*\n");
    }
}
