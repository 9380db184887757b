/* Stands in for the viewer in the guest's t390, which has no network to serve it on. */
#include "view/viewer.h"

bool viewer_serve(const struct viewer *viewer, struct error *error)
{
    (void)viewer;
    return fail(error, "the guest's t390 has no viewer; run 't390 view' on the host");
}
