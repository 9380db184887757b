#include "console/invocation.h"

#include "base/number.h"

#include <inttypes.h>

bool args_number(const struct invocation *args, uint64_t least, uint64_t usual, uint64_t *number)
{
    *number = usual;
    return !*args->text || (number_parse(args->text, number) && *number >= least) ||
           fail(args->error, "a number from %" PRIu64 " up is wanted, not '%.60s'", least,
                args->text);
}

bool args_style(const struct invocation *args, struct style *style)
{
    *style = (struct style){.depth = args->console->depth};
    for (char *at = (char *)args->modifier; *at;) {
        if (strchr("xduotc", *at))
            style->format = *at++;
        else if (!strchr("0123456789", *at) || strtoul(at, NULL, 10) > RENDER_MOST_DEPTH)
            return fail(args->error, "/%s: give a format of x d u o t c, or a depth up to %d",
                        args->modifier, RENDER_MOST_DEPTH);
        else
            style->depth = (unsigned)strtoul(at, &at, 10);
    }
    return true;
}
