#include "console/why.h"

bool why_explain(const struct invocation *args)
{
    return fail(args->error, "there is no origin to show");
}
