/* Correct code that uses storage with more than one width, or moves bytes that were never set. */
#include <arpa/inet.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <time.h>
#include <wchar.h>

#include "tests/programs/mistakes/mistake.h"

struct point {
    int x, y;
};

struct padded {
    char kind;
    short small;
    long large;
    unsigned low : 3, high : 9;
};

APART uint32_t hash_bytes(const void *data, size_t size)
{
    uint32_t hash = 5381;
    for (const unsigned char *at = data; size--; at++)
        hash = hash * 33 + *at;
    return hash;
}

APART uint64_t hash_words(const void *data, size_t count)
{
    uint64_t hash = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t word;
        memcpy(&word, (const char *)data + 8 * i, sizeof word);
        hash = (hash ^ word) * 0x9e3779b97f4a7c15;
    }
    return hash;
}

APART bool is_little_endian(void)
{
    volatile union {
        int whole;
        char bytes[sizeof(int)];
    } probe = {1};
    int one = 1;
    escape(&one);
    return probe.bytes[0] || *(char *)&one;
}

APART struct point moved(struct point point, int distance)
{
    point.x += distance;
    return point;
}

APART bool is_same(const struct point *a, const struct point *b)
{
    return a->x == b->x && a->y == b->y;
}

APART long narrowed(const long *value)
{
    return (int)*value + (short)*value + (unsigned char)*value + (*value >> 32) + (*value < 0);
}

APART void set_high_half(uint64_t *value, uint32_t half)
{
    *value = (*value & UINT32_MAX) | (uint64_t)half << 32;
}

APART struct padded copy_of(const struct padded *padded)
{
    return *padded;
}

APART void put_big_endian(unsigned char *out, uint32_t value)
{
    for (int i = 0; i < 4; i++)
        out[i] = (unsigned char)(value >> (24 - 8 * i));
}

APART void swap(void *a, void *b, size_t size)
{
    for (char *x = a, *y = b; size--; x++, y++) {
        char kept = *x;
        *x = *y;
        *y = kept;
    }
}

static void widths(void)
{
    long number = 1234;
    long other = 7;
    uint64_t packed = 0;
    uint32_t wire;
    struct point points[2] = {{3, 0}, {0, 0}};
    escape(&number);
    show(hash_bytes(&number, sizeof number));
    points[1] = moved(points[0], 2);
    show((long)hash_words(points, 2) + is_same(&points[0], &points[1]));
    show(is_little_endian() + narrowed(&number));
    set_high_half(&packed, 5);
    show((long)packed / 3);
    put_big_endian((unsigned char *)&wire, 513);
    show(ntohl(wire) + 1);
    swap(&number, &other, sizeof number);
    show(number + other + (memcmp(&number, &other, sizeof number) > 0));
}

static void unset_bytes(size_t length)
{
    struct padded padded;
    char text[length + 50];
    wchar_t wide[32];
    padded.kind = 1;
    padded.high = 300;
    struct padded copy = copy_of(&padded);
    if (copy.kind && copy.high > 200)
        puts("set");
    snprintf(text, sizeof text, "%.*s %g", (int)length, "abcdefghijklmnopqrstuvwxyz", 0.25);
    char *heap = strcat(strcpy(malloc(200), text), "!"); // NOLINT(clang-analyzer-security.*)
    show(strchr(heap, '#') || strrchr(heap, '#') || strstr(heap, "zz") || !strcmp(heap, text));
    show((long)(strspn(heap, "abc") + strcspn(heap, "#") + strnlen(heap, 150)));
    show((long)mbstowcs(wide, "wide", 32) + (long)wcslen(wide) + !memchr(heap, '!', 200));
    free(heap);
}

static void from_the_kernel(void)
{
    struct stat status;
    struct timespec now;
    struct tm parts;
    int ends[2];
    int type;
    socklen_t size = sizeof type;
    if (stat("/", &status) || clock_gettime(CLOCK_REALTIME, &now) ||
        socketpair(AF_UNIX, SOCK_STREAM, 0, ends) ||
        getsockopt(ends[0], SOL_SOCKET, SO_TYPE, &type, &size))
        exit(1);
    show(S_ISDIR(status.st_mode) + (gmtime_r(&now.tv_sec, &parts)->tm_year > 0) + type);
}

int main(void)
{
    widths();
    for (size_t length = 0; length < 26; length += 5)
        unset_bytes(length);
    from_the_kernel();
    return 0;
}
