#include "symbols/go_table.h"

#include "arch/s390x/regs.h"

/* The header has eight bytes, and then these as doublewords. The parts are given as offsets. */
enum { FUNCTION_COUNT, FILE_COUNT, TEXT, NAMES, UNITS, FILES, RUNS, FUNCTIONS, HEADER_WORDS };

/* The offsets of words in a function's record. Three of them say where in RUNS its runs begin. */
enum { NAME = 4, FRAME_RUNS = 16, FILE_RUNS = 20, LINE_RUNS = 24, UNIT = 32 };

struct go_table {
    struct bytes all;
    uint64_t header[HEADER_WORDS];
    uint8_t quantum; /* the unit of a run's length */
};

struct go_function {
    uint64_t start, end;
    uint64_t record; /* its offset */
};

/* Code for which a number stays the same. */
struct go_run {
    uint64_t next; /* the offset of the next one; 0 if there is none */
    uint64_t start, end;
    int64_t value;
};

/* What lies outside the table reads as 0. */
static uint32_t word_at(const struct go_table *table, uint64_t offset)
{
    return offset <= table->all.size - 4 ? s390_load4(table->all.data + offset) : 0;
}

static const char *string_at(const struct go_table *table, uint64_t offset)
{
    const char *text = offset < table->all.size ? (const char *)table->all.data + offset : NULL;
    return text && memchr(text, 0, table->all.size - offset) ? text : "";
}

static bool open_table(const struct object *object, struct go_table *table)
{
    *table = (struct go_table){0};
    if (object->elf && !(table->all = object_section(object, ".gopclntab")).size)
        table->all = object_section(object, ".data.rel.ro.gopclntab");
    if (table->all.size < 8 + sizeof table->header || (word_at(table, 0) | 1) != 0xfffffff1 ||
        table->all.data[7] != 8)
        return false;
    table->quantum = table->all.data[6];
    for (size_t i = 0; i < HEADER_WORDS; i++)
        table->header[i] = s390_load8(table->all.data + 8 + 8 * i);
    return table->header[FUNCTION_COUNT] < table->all.size / 8 &&
           object_is_code(object, table->header[TEXT]);
}

/* Each entry has two words: where the code begins, and the record. They are sorted. */
static struct go_function function_numbered(const struct go_table *table, uint64_t number)
{
    uint64_t entry = table->header[FUNCTIONS] + 8 * number;
    return (struct go_function){table->header[TEXT] + word_at(table, entry),
                                table->header[TEXT] + word_at(table, entry + 8),
                                table->header[FUNCTIONS] + word_at(table, entry + 4)};
}

static uint32_t take_number(const struct go_table *table, uint64_t *offset)
{
    uint32_t number = 0;
    for (unsigned shift = 0; shift < 32 && *offset < table->all.size; shift += 7) {
        uint8_t byte = table->all.data[(*offset)++];
        number |= (byte & 0x7fU) << shift;
        if (byte < 0x80)
            break;
    }
    return number;
}

static struct go_run before_runs(const struct go_table *table, struct go_function function,
                                 unsigned kind)
{
    uint32_t offset = word_at(table, function.record + kind);
    return (struct go_run){offset ? table->header[RUNS] + offset : 0, .end = function.start, -1};
}

/* A run is a change of the value, with its sign in the lowest bit, and then a length. */
static bool take_run(const struct go_table *table, struct go_run *run)
{
    bool is_first = !run->start;
    uint32_t change = run->next ? take_number(table, &run->next) : 0;
    if (!run->next || run->next >= table->all.size || (!change && !is_first)) {
        run->next = 0;
        return false;
    }
    run->value += change & 1 ? -(int64_t)(change >> 1) - 1 : change >> 1;
    run->start = run->end;
    run->end += (uint64_t)take_number(table, &run->next) * table->quantum;
    return true;
}

static bool advance_to(const struct go_table *table, struct go_run *run, uint64_t address)
{
    while (run->end <= address)
        if (!take_run(table, run))
            return false;
    return true;
}

void go_table_add_symbols(struct object *object)
{
    struct go_table table;
    if (!open_table(object, &table) || object_find_quickly(object, "runtime.text"))
        return;
    for (uint64_t i = 0; i < table.header[FUNCTION_COUNT]; i++) {
        struct go_function function = function_numbered(&table, i);
        const char *name =
            string_at(&table, table.header[NAMES] + word_at(&table, function.record + NAME));
        if (*name && function.end > function.start)
            array_add(&object->symbols,
                      (struct symbol){function.start, function.end - function.start, name,
                                      .is_code = true, .is_function = true});
    }
}

void go_table_add_units(struct object *object)
{
    struct go_table table;
    if (!open_table(object, &table))
        return;
    for (uint64_t i = 0; i < table.header[FUNCTION_COUNT]; i++) {
        struct go_function function = function_numbered(&table, i);
        array_add(&object->ranges,
                  (struct unit_range){function.start, function.end, object->units.count});
        array_add(&object->units, (struct unit){.go_object = object, .go_function = i});
    }
}

/* A function numbers its files as its package's part of UNITS does. */
static const char *file_name(const struct go_table *table, struct go_function function,
                             int64_t number)
{
    uint64_t entry = word_at(table, function.record + UNIT) + (uint64_t)number;
    return string_at(table,
                     table->header[FILES] + word_at(table, table->header[UNITS] + 4 * entry));
}

static uint32_t file_number(struct unit *unit, const char *path)
{
    for (size_t i = 0; i < unit->files.count; i++)
        if (strcmp(unit->files.items[i], path) == 0)
            return (uint32_t)i;
    strings_add(&unit->files, path);
    return (uint32_t)unit->files.count - 1;
}

void go_table_read_lines(struct unit *unit)
{
    struct go_table table;
    if (!open_table(unit->go_object, &table))
        return;
    struct go_function function = function_numbered(&table, unit->go_function);
    struct go_run file = before_runs(&table, function, FILE_RUNS);
    struct go_run line = before_runs(&table, function, LINE_RUNS);
    uint64_t at = function.start;
    for (; at < function.end && advance_to(&table, &file, at) && advance_to(&table, &line, at);
         at = file.end < line.end ? file.end : line.end) {
        const char *path = file_name(&table, function, file.value);
        bool is_known = *path && line.value > 0 && line.value < INT32_MAX;
        array_add(&unit->rows, (struct line_row){at, file_number(unit, path),
                                                 is_known ? (int)line.value : 0, true});
    }
    array_add(&unit->rows, (struct line_row){.address = at});
}

/* Its flags say if it is the outermost function, or changes stacks. Go 1.20 moved them. */
static bool has_plain_frame(const struct go_table *table, struct go_function function)
{
    enum { KINDS_1_18 = 36, KINDS_1_20 = 40, IS_OUTERMOST = 1 << 16, SETS_STACK = 2 << 16 };
    uint64_t offset = word_at(table, 0) & 1 ? KINDS_1_20 : KINDS_1_18;
    return !(word_at(table, function.record + offset) & (IS_OUTERMOST | SETS_STACK));
}

bool go_table_frame_size(const struct object *object, uint64_t address, uint64_t *size)
{
    struct go_table table;
    if (!open_table(object, &table))
        return false;
    for (uint64_t low = 0, high = table.header[FUNCTION_COUNT]; low < high;) {
        uint64_t middle = low + (high - low) / 2;
        struct go_function function = function_numbered(&table, middle);
        struct go_run run = before_runs(&table, function, FRAME_RUNS);
        if (address < function.start) {
            high = middle;
        } else if (address >= function.end) {
            low = middle + 1;
        } else {
            bool is_found = advance_to(&table, &run, address) && run.value >= 0;
            *size = (uint64_t)run.value;
            return is_found && has_plain_frame(&table, function);
        }
    }
    return false;
}
