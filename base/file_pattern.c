#include "base/file_pattern.h"

#include <time.h>
#include <unistd.h>

#include "base/io.h"

char *file_pattern_expand(const char *pattern, const char *job, unsigned sequence)
{
    struct buffer name = {0};
    time_t now = time(NULL);
    char stamp[16];
    bool has_number = false;
    for (const char *at = pattern; *at; at++) {
        if (*at != '%' || !at[1] || !strchr("jdtpn%", at[1]) || *++at == '%') {
            buffer_putc(&name, *at);
        } else if (*at == 'j') {
            buffer_puts(&name, job);
        } else if (*at == 'p') {
            buffer_decimal(&name, getpid());
        } else if (*at == 'n') {
            buffer_printf(&name, "%03u", sequence);
            has_number = true;
        } else {
            buffer_add(
                &name, stamp,
                strftime(stamp, sizeof stamp, *at == 'd' ? "%Y%m%d" : "%H%M%S", localtime(&now)));
        }
    }
    if (sequence > 1 && !has_number)
        buffer_printf(&name, ".%03u", sequence);
    buffer_string(&name);
    return name.data;
}

bool file_pattern_overwrites(const char *pattern, const char *operand, const char *file)
{
    SCOPED char *name = pattern ? file_pattern_expand(pattern, io_base_name(operand), 1) : NULL;
    return name && io_is_same_file(name, file);
}
