/*
 * Mistakes whose symptom is far from their cause. Each named on the command line is made in a child
 * of its own, which dies of it. A comment with its name marks the faulty line. With "fixed" first,
 * each is corrected and no child dies.
 */
#include <assert.h>
#include <pthread.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#ifdef __clang__
#define APART __attribute__((noinline))
#else
#define APART __attribute__((noipa))
#endif

/* These are not static, so that no compiler relies on what it sees of their callers. */
int is_fixed;
volatile long sink;
long table[8] = {1, 2, 3, 4, 5, 6, 7, 8};
int thirty_two = 32;

APART long look_up(long index)
{
    return table[index];
}

APART int share(int total, int parts)
{
    return total / parts;
}

APART void hide(void *pointer)
{
    __asm__ volatile("" : : "r"(pointer) : "memory");
}

struct job {
    char name[40];
    size_t length;
    char *data;
};

APART void key_length(void *out)
{
    if (is_fixed)
        *(size_t *)out = 32;
    else
        *(int *)out = thirty_two; /* narrow_store */
}

APART struct job *duplicate(const struct job *job, size_t size)
{
    return memcpy(malloc(size), job, size);
}

static void narrow_store(void)
{
    size_t n = 0;
    key_length(&n);
    struct job *first = calloc(1, sizeof *first);
    first->length = n * 4096 + 1;
    struct job *job = duplicate(first, sizeof *job + (size_t)is_fixed * 0);
    job->data = malloc(job->length);
    hide(job);
    job->data[0] = 1;
    hide(job);
    free(job->data);
    free(job);
    free(first);
}

APART int read_count(const void *count)
{
    if (is_fixed)
        return (int)*(const long *)count;
    return *(const volatile int *)count; /* narrow_load */
}

static void narrow_load(void)
{
    long count = thirty_two;
    hide(&count);
    sink = share(100, read_count(&count));
}

APART long handle_of(void *pointer)
{
    if (is_fixed)
        return (long)pointer;
    volatile unsigned handle = (unsigned)(uintptr_t)pointer; /* truncated_pointer */
    return handle;
}

static void truncated_pointer(void)
{
    long local = 1;
    sink = *(long *)handle_of(&local); // NOLINT(performance-no-int-to-ptr)
}

static void byte_order(void)
{
    static const unsigned char little_endian[] = {2, 0, 0, 0};
    int ends[2];
    uint32_t index = 0;
    if (pipe(ends) != 0 || write(ends[1], little_endian, 4) != 4)
        exit(1);
    sink = read(ends[0], &index, sizeof index); /* byte_order */
    sink = look_up(is_fixed ? __builtin_bswap32(index) : index);
}

APART void scribble(void)
{
    volatile long junk[64];
    for (int i = 0; i < 64; i++)
        junk[i] = 0x5a5a5a5a5a5a;
    sink = junk[0];
}

APART void choose(long *choice)
{
    if (is_fixed)
        *choice = 1;
    hide(choice);
}

APART void use_choice(void)
{
    long choices[4];
    choose(choices);
    sink = look_up(*choices); /* uninitialised */ // NOLINT(clang-analyzer-core.CallAndMessage)
}

static void uninitialised(void)
{
    scribble();
    use_choice();
    sink = 0;
}

struct button {
    char label[8];
    void (*press)(void);
};

char long_label[] = "a label, too long";

static void overflow(void)
{
    struct button button = {.press = scribble};
    size_t size = is_fixed ? sizeof button.label : (size_t)thirty_two / 2;
    memcpy(&button, long_label, size); /* overflow */
    hide(&button);
    button.press();
    sink = 0;
}

struct node {
    long *value;
};

static void use_after_free(void)
{
    struct node *volatile node = malloc(sizeof *node);
    node->value = table;
    hide(node);
    if (!is_fixed)
        free(node);      /* use_after_free */
    sink = *node->value; // NOLINT(clang-analyzer-unix.Malloc)
}

long *volatile current = table;

static void *retire(void *unused)
{
    if (!is_fixed)
        current = NULL; /* other_thread */
    return unused;
}

static void other_thread(void)
{
    pthread_t thread;
    pthread_create(&thread, NULL, retire, NULL);
    pthread_join(thread, NULL);
    sink = *current;
}

volatile int workers = 4;

static void on_signal(int number)
{
    if (!is_fixed)
        workers = number - SIGUSR1; /* handler */
}

static void handler(void)
{
    signal(SIGUSR1, on_signal);
    raise(SIGUSR1);
    sink = share(100, workers);
}

volatile long inherited;

static void before_fork(void)
{
    sink = look_up(inherited);
}

volatile char end_mark = (char)-1;

APART int next_character(void)
{
    return end_mark; /* unsigned_char */
}

APART int next_signed_character(void)
{
    return (signed char)end_mark; // NOLINT(bugprone-signed-char-misuse,cert-str34-c)
}

static void unsigned_char(void)
{
    int (*volatile next)(void) = is_fixed ? next_signed_character : next_character;
    int character = next();
    assert(character == EOF);
}

APART long remaining(unsigned size, unsigned used)
{
    return size - used; /* wrapped_difference */
}

static void wrapped_difference(void)
{
    sink = look_up(remaining((unsigned)thirty_two, (unsigned)thirty_two + !is_fixed));
}

/* It uses r6 to r13 for its own ends. */
void careless(long value);
__asm__(".text\n.type careless,@function\ncareless:\n.cfi_startproc\n"
        ".irp n,6,7,8,9,10,12,13\nlgr %r\\n,%r2\n.endr\nbr %r14\n"
        ".cfi_endproc\n.size careless,.-careless\n");

static void saved_register(void)
{
    register long *kept __asm__("r9") = table;
    __asm__ volatile("" : "+r"(kept));
    if (!is_fixed)
        careless(thirty_two); /* saved_register */
    __asm__ volatile("lg %%r0,0(%0)" : "+r"(kept) : : "r0");
}

static const struct {
    const char *name;
    void (*make)(void);
} mistakes[] = {
    {"narrow_store", narrow_store},
    {"narrow_load", narrow_load},
    {"truncated_pointer", truncated_pointer},
    {"byte_order", byte_order},
    {"uninitialised", uninitialised},
    {"overflow", overflow},
    {"use_after_free", use_after_free},
    {"other_thread", other_thread},
    {"handler", handler},
    {"before_fork", before_fork},
    {"unsigned_char", unsigned_char},
    {"wrapped_difference", wrapped_difference},
    {"saved_register", saved_register},
};

static int dies(void (*make)(void))
{
    int status;
    if (!fork()) {
        make();
        _exit(0);
    }
    wait(&status);
    return status != 0;
}

int main(int argc, char **argv)
{
    int deaths = 0;
    is_fixed = argc > 1 && strcmp(argv[1], "fixed") == 0;
    if (!is_fixed)
        inherited = (long)thirty_two << 30; /* before_fork */
    for (int i = 1; i < argc; i++)
        for (size_t n = 0; n < sizeof mistakes / sizeof mistakes[0]; n++)
            if (strcmp(argv[i], mistakes[n].name) == 0)
                deaths += dies(mistakes[n].make);
    printf("%d\n", deaths);
    return 0;
}
