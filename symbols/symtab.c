/* An object's symbols, by name and by address. */
#include <ctype.h>

#include "base/table.h"
#include "symbols/demangle.h"
#include "symbols/go_table.h"

static void add_symbol(struct object *object, int number)
{
    GElf_Sym raw;
    GElf_Addr address;
    GElf_Word section;
    Elf *elf;
    GElf_Shdr header;
    const char *name =
        dwfl_module_getsym_info(object->module, number, &raw, &address, &section, &elf, NULL);
    if (!name || !*name || strncmp(name, ".L", 2) == 0 || raw.st_shndx == SHN_UNDEF ||
        !gelf_getshdr(elf_getscn(elf, raw.st_shndx == SHN_XINDEX ? section : raw.st_shndx),
                      &header))
        return;
    unsigned type = GELF_ST_TYPE(raw.st_info);
    if (type != STT_FUNC && type != STT_GNU_IFUNC && type != STT_OBJECT && type != STT_NOTYPE)
        return;

    struct symbol symbol = {
        .address = address,
        .size = raw.st_size,
        .name = name,
        .is_code = header.sh_flags & SHF_EXECINSTR && type != STT_OBJECT,
        .is_function = raw.st_size && type != STT_OBJECT && header.sh_flags & SHF_EXECINSTR,
        .is_exported = GELF_ST_BIND(raw.st_info) != STB_LOCAL,
        .is_indirect = type == STT_GNU_IFUNC,
    };
    /* An assembler label has no size. At most it reaches to the end of its section. */
    if (!symbol.size && symbol.is_code && address - header.sh_addr < header.sh_size)
        symbol.size = header.sh_addr + header.sh_size - address;
    const char *version = strchr(name, '@');
    if (version) {
        symbol.own_name = alloc_printf("%.*s", (int)(version - name), name);
        symbol.name = symbol.own_name;
    }
    array_add(&object->symbols, symbol);
}

static void read_symbols(struct object *object)
{
    if (object->has_symbols)
        return;
    object->has_symbols = true;
    int count = dwfl_module_getsymtab(object->module);
    for (int i = 1; i < count; i++)
        add_symbol(object, i);
    nameless_shorten_labels(object);
    go_table_add_symbols(object);
}

/* Of several names for one address, the one that programs call: `puts` before `_IO_puts`. */
static long obscurity(const struct symbol *symbol)
{
    return !symbol->is_function * 1000000L + (long)strspn(symbol->name, "_") * 10000 +
           !symbol->is_exported * 1000L + (long)strnlen(symbol->name, 999);
}

static int by_address(const void *left, const void *right)
{
    const struct symbol *a = *(struct symbol *const *)left;
    const struct symbol *b = *(struct symbol *const *)right;
    if (a->address != b->address)
        return a->address < b->address ? -1 : 1;
    long difference = obscurity(a) - obscurity(b);
    return difference ? (int)difference : strcmp(a->name, b->name);
}

static void add_stub(void *context, uint64_t address, uint64_t size, const char *name,
                     uint64_t resolver)
{
    struct object *object = context;
    const struct symbol *best = NULL;
    for (size_t i = 0; !name && i < object->symbols.count; i++) {
        const struct symbol *symbol = &object->symbols.items[i];
        if (symbol->is_indirect && symbol->address == resolver &&
            (!best || obscurity(symbol) < obscurity(best)))
            best = symbol;
    }
    if (name || best)
        array_add(&object->symbols, (struct symbol){.address = address,
                                                    .size = size,
                                                    .name = name ? name : best->name,
                                                    .is_code = true,
                                                    .is_function = true,
                                                    .is_plt = true});
}

struct naming {
    struct object *object;
    struct table starts; /* of the symbols that there are */
};

static void add_nameless(void *context, uint64_t address, uint64_t size)
{
    struct naming *naming = context;
    if (!table_get(&naming->starts, address))
        array_add(&naming->object->symbols,
                  (struct symbol){address, size, "", .is_code = true, .is_function = true});
}

static void add_synthetic(struct object *object)
{
    struct naming naming = {.object = object};
    plt_each(object->elf, add_stub, object);
    array_each(symbol, &object->symbols)
        table_set(&naming.starts, symbol->address, 1);
    nameless_each(object, add_nameless, &naming);
    table_free(&naming.starts);
}

static void build_index(struct object *object)
{
    read_symbols(object);
    if (object->elf)
        add_synthetic(object);
    object->has_index = true;
    array_each(symbol, &object->symbols) {
        if (!*symbol->name)
            array_add(&object->nameless, symbol);
        else if (symbol->size)
            array_add(&object->index, symbol);
    }
    if (object->nameless.count)
        qsort(object->nameless.items, object->nameless.count, sizeof(struct symbol *), by_address);
    if (!object->index.count)
        return;
    qsort(object->index.items, object->index.count, sizeof(struct symbol *), by_address);

    size_t kept = 1;
    for (size_t i = 1; i < object->index.count; i++) {
        struct symbol *symbol = object->index.items[i];
        const struct symbol *previous = object->index.items[kept - 1];
        bool is_inner_label = previous->is_function && !symbol->is_function &&
                              symbol->address - previous->address < previous->size;
        if (symbol->address != previous->address && !is_inner_label)
            object->index.items[kept++] = symbol;
    }
    object->index.count = kept;
}

struct symbol *object_symbol_at(struct object *object, uint64_t address)
{
    enum { NESTING = 4 }; /* a function may have further entry points inside it */
    if (!object->has_index)
        build_index(object);
    size_t low = 0;
    for (size_t high = object->index.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (object->index.items[middle]->address <= address)
            low = middle + 1;
        else
            high = middle;
    }
    for (size_t back = 1; back <= NESTING && back <= low; back++) {
        struct symbol *symbol = object->index.items[low - back];
        if (address - symbol->address < symbol->size && (back == 1 || symbol->is_function))
            return symbol;
    }
    return NULL;
}

static int covers(const void *key, const void *item)
{
    uint64_t address = *(const uint64_t *)key;
    const struct symbol *symbol = *(struct symbol *const *)item;
    return (address >= symbol->address + symbol->size) - (address < symbol->address);
}

uint64_t object_nameless_start(struct object *object, uint64_t address)
{
    if (!object->has_index)
        build_index(object);
    struct symbol **found = object->nameless.count
                                ? bsearch(&address, object->nameless.items, object->nameless.count,
                                          sizeof(struct symbol *), covers)
                                : NULL;
    return found ? (*found)->address : 0;
}

bool object_is_function(struct object *object, uint64_t address)
{
    const struct symbol *symbol =
        object_is_code(object, address) ? object_symbol_at(object, address) : NULL;
    return symbol && symbol->is_code;
}

const char *object_callee_name(struct symbol *symbol)
{
    if (!symbol->demangled)
        symbol->demangled = demangle_name(symbol->name, true);
    return symbol->demangled ? symbol->demangled : symbol->name;
}

const char *object_symbol_name(struct symbol *symbol)
{
    if (symbol->is_plt && !symbol->stub_name)
        symbol->stub_name = alloc_printf("%s@plt", object_callee_name(symbol));
    return symbol->is_plt ? symbol->stub_name : object_callee_name(symbol);
}

/* A compiler's outlined part of a function demangles to the function's own name. */
static bool is_named(const struct symbol *symbol, const char *name)
{
    return !symbol->is_plt && demangle_matches(symbol->name, name) &&
           (!strstr(symbol->name, ".cold") || strstr(name, ".cold"));
}

static const struct symbol *find_next(struct object *object, const char *name, size_t *cursor,
                                      bool (*is_meant)(const struct symbol *, const char *))
{
    read_symbols(object);
    while (*cursor < object->symbols.count) {
        const struct symbol *symbol = &object->symbols.items[(*cursor)++];
        if (is_meant(symbol, name))
            return symbol;
    }
    return NULL;
}

const struct symbol *object_find_symbol(struct object *object, const char *name, size_t *cursor)
{
    return find_next(object, name, cursor, is_named);
}

/* Not f.part.0 or f.cold, which a call of f reaches only after its entry. */
static bool is_whole_copy(const struct symbol *symbol, const char *name)
{
    static const char *const kinds[] = {".constprop.",   ".isra.", ".lto_priv.",
                                        ".specialized.", ".llvm.", ".__uniq."};
    size_t length = strlen(name);
    if (!symbol->is_code || strncmp(symbol->name, name, length) != 0)
        return false;
    const char *suffix = symbol->name + length;
    for (size_t i = 0; i < COUNT(kinds); i++)
        if (strncmp(suffix, kinds[i], strlen(kinds[i])) == 0)
            return !strstr(suffix, ".part.") && !strstr(suffix, ".cold");
    return false;
}

static bool is_entry(const struct symbol *symbol, const char *name)
{
    return is_named(symbol, name) || (!symbol->is_plt && is_whole_copy(symbol, name));
}

const struct symbol *object_find_entry(struct object *object, const char *name, size_t *cursor)
{
    return find_next(object, name, cursor, is_entry);
}

/* gcc has f.cold, f.isra.0 and counter.1; clang has f.counter; glibc has __strlen_vx. */
static bool is_variant(const struct symbol *symbol, const char *name, bool is_indirect)
{
    size_t length = strlen(name);
    const char *dot = strchr(symbol->name, '.');
    if (dot && dot == symbol->name + length && strncmp(symbol->name, name, length) == 0)
        return symbol->is_code || isdigit((unsigned char)dot[1]);
    if (dot && !symbol->is_code && !isdigit((unsigned char)*name))
        return strcmp(dot + 1, name) == 0;
    return is_indirect && symbol->is_code && strncmp(symbol->name, "__", 2) == 0 &&
           strncmp(symbol->name + 2, name, length) == 0 && symbol->name[2 + length] == '_' &&
           strcmp(symbol->name + 2 + length, "_chk") != 0;
}

const struct symbol *object_find_variant(struct object *object, const char *name, size_t *cursor)
{
    size_t start = 0;
    const struct symbol *own = object_find_symbol(object, name, &start);
    while (*cursor < object->symbols.count) {
        const struct symbol *symbol = &object->symbols.items[(*cursor)++];
        if (!symbol->is_plt && (demangle_matches(symbol->name, name) ||
                                ((!own || own->is_code == symbol->is_code) &&
                                 is_variant(symbol, name, own && own->is_indirect))))
            return symbol;
    }
    return NULL;
}

uint64_t object_symbol_size(struct object *object, const struct symbol *symbol)
{
    uint64_t size = symbol->size;
    if (symbol->is_function || (size && !symbol->is_code))
        return size;
    array_each(other, &object->symbols)
        if (*other->name && other->address > symbol->address &&
            (!size || other->address - symbol->address < size))
            size = other->address - symbol->address;
    return size;
}

void object_each_name(struct object *object, void (*visit)(void *context, const char *name),
                      void *context)
{
    read_symbols(object);
    array_each(symbol, &object->symbols) {
        if (symbol->is_plt || !*symbol->name)
            continue;
        SCOPED char *demangled = demangle_name(symbol->name, false);
        visit(context, demangled ? demangled : symbol->name);
    }
}
