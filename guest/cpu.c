#include "guest/cpu.h"

#include "base/buffer.h"

/* Each has the optional facilities of those before it. Debian's s390x code needs a z196. */
static const struct model {
    const char *name, *level; /* as for gcc's -march */
    const char *base, *facilities;
} models[] = {
    {"z196", "arch9", "z196-base", ",aefsi=on,esop=on,msa3-base=on,msa4-base=on"},
    {"zEC12", "arch10", "zEC12-base", ",aen=on"},
    {"z13", "arch11", "z13-base", ",vx=on,msa5-base=on"},
    {"z14", "arch12", "z14-base", ",vxeh=on,sea_esop2=on,iep=on"},
    {"z15", "arch13", "gen15a-base", ",vxeh2=on"},
};

/* What those machines have and QEMU does not emulate. It refuses a model that is left with any. */
static const char *const lacking[] = {
    "asnlxr",   "cmpsceh",       "csske",         "dateh2",  "dfp",          "dfphp",
    "dfppc",    "dfpzc",         "eec",           "emon",    "gen13ptff",    "hfpm",
    "hfpue",    "kimd-sha-1",    "klmd-sha-1",    "km-dea",  "km-tdea-128",  "km-tdea-192",
    "kmac-dea", "kmac-tdea-128", "kmac-tdea-192", "kmc-dea", "kmc-tdea-128", "kmc-tdea-192",
    "nonqks",   "opc",           "parseh",        "pfpo",    "sema",         "tods",
    "tsi",
};

static const struct model *find(const char *name)
{
    for (size_t i = 0; name && i < COUNT(models); i++)
        if (strcasecmp(name, models[i].name) == 0 || strcasecmp(name, models[i].level) == 0)
            return &models[i];
    return NULL;
}

bool cpu_check(const char *name, struct error *error)
{
    if (!name || find(name))
        return true;
    if (*name && !name[strspn(name, "0123456789")])
        return fail(error,
                    "--cpu takes a machine, such as z13; for a number of CPUs, write --cpus %s",
                    name);
    return fail(error,
                "--cpu %s: choose one of z196|zEC12|z13|z14|z15; Debian's code needs the first, "
                "and QEMU ends with the last",
                name);
}

char *cpu_option(const char *name)
{
    const struct model *model = find(name);
    if (!model)
        return alloc_string("max");
    struct buffer option = {0};
    buffer_puts(&option, model->base);
    for (const struct model *older = models; older <= model; older++)
        buffer_puts(&option, older->facilities);
    for (size_t i = 0; i < COUNT(lacking); i++)
        buffer_printf(&option, ",%s=off", lacking[i]);
    return (char *)buffer_string(&option);
}
