#include "analysis/profile/profile.h"

#include "analysis/profile/places.h"

static bool is_at(const struct profile_site *site, const struct event *event)
{
    return site->pc == event->pc && site->pid == event->pid &&
           memcmp(site->bytes, event->insn.bytes, S390_MAX_LENGTH) == 0;
}

static size_t add_site(struct profile *profile, const struct event *event, struct place place)
{
    const struct profile_options *options = &profile->options;
    struct profile_site site = {.pc = event->pc, .pid = event->pid, .place = place};
    struct profile_member member = {.site = profile->sites.count};
    memcpy(site.bytes, event->insn.bytes, S390_MAX_LENGTH);
    array_add(&profile->sites, site);
    for (; member.range < options->range_count; member.range++)
        if (options->locate(options->context, member.range, event->pid, event->pc, &member.bounds))
            array_add(&profile->members, member);
    return member.site;
}

/* Another module may have come to lie at the address. */
static size_t find_site(struct profile *profile, struct view *view, const struct event *event)
{
    uint64_t key = table_mix(event->pc, (uint64_t)event->pid << 32 | s390_load4(event->insn.bytes));
    for (;; key++) {
        uint64_t number = table_get(&profile->index, key);
        struct profile_site *site = number ? &profile->sites.items[number - 1] : NULL;
        if (site && !is_at(site, event))
            continue;
        if (site && site->version == view->modules->version)
            return number - 1;
        struct place place = modules_locate(view->modules, event->pid, event->pc);
        if (!site || site->place.module != place.module || site->place.symbol != place.symbol ||
            site->place.module_offset != place.module_offset)
            table_set(&profile->index, key, number = add_site(profile, event, place) + 1);
        profile->sites.items[number - 1].version = view->modules->version;
        return number - 1;
    }
}

static void count(struct summary *summary, struct view *view, const struct event *event)
{
    struct profile *profile = (struct profile *)summary;
    size_t number = profile->total ? profile->sites.items[profile->last].successor : 0;
    if (!profile->total || !is_at(&profile->sites.items[number], event) ||
        profile->sites.items[number].version != view->modules->version) {
        number = find_site(profile, view, event);
        profile->sites.items[profile->last].successor = (uint32_t)number;
    }
    profile->sites.items[number].count += event->insn.weight ?: 1;
    profile->last = number;
    profile->total += event->insn.weight ?: 1;
}

static void print(struct summary *summary, struct view *view, bool is_json)
{
    struct profile *profile = (struct profile *)summary;
    array_each(site, &profile->sites) /* a program may name its generated code as it ends */
        if (!site->place.module)
            site->place = modules_locate_generated(view->modules, site->pid, site->pc);
    profile_print(profile, view, is_json);
}

void profile_init(struct profile *profile, const struct profile_options *options)
{
    *profile = (struct profile){{count, print}, .options = *options};
}

void profile_free(struct profile *profile)
{
    free(profile->sites.items);
    free(profile->members.items);
    table_free(&profile->index);
}
