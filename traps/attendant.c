#include "traps/window_private.h"

void window_review(struct window *window, bool has_changed_mind)
{
    window_direct(window, has_changed_mind);
}

void window_set_listing(struct window *window, bool is_on)
{
    window->is_listing = is_on;
    window_direct(window, false);
}

void window_release(struct window *window)
{
    window->is_released = true;
    window_direct(window, false);
}

const struct strings *window_files(const struct window *window)
{
    return &window->files;
}

void window_announce_step(struct window *window, struct moment *moment, bool has_ended)
{
    unsigned requests = exits_step(&window->exits, moment, has_ended);
    if (requests & (REQUEST_LISTING_ON | REQUEST_LISTING_OFF))
        window_set_listing(window, requests & REQUEST_LISTING_ON);
    window->next->flush(window->next);
}
