// Things that are named in more ways than by one symbol.

template <typename... Types> struct several {
    long size() const
    {
        return sizeof...(Types);
    }
};
using wordy = several<unsigned long long, unsigned long long>;

struct base {
    short inherited;
    long grid; // hidden
};
struct record : base {
    union {
        int either;
    };
    unsigned low : 3, bits : 9;
    long grid[2][3];
} table[4];
unsigned char byte = 200;
thread_local int own;

// clang-format off
template <typename T> T twice(T value) { return value + value; }
// clang-format on

long measure(const wordy &text, int more)
{
    return text.size() + more;
}

long descend(long depth) // NOLINT(misc-no-recursion)
{
    return depth < 0 ? 0 : descend(depth + 1) + 1;
}

int main(int argc, char **)
{
    long sum = 0;
    for (int i = 0; i < 5; i++)
        sum += twice(i) + twice((long)i); // the two calls
    table[2].grid[1][0] = 7;
    table[2].grid[1][1] = 8;
    table[1].inherited = 9;
    table[3].either = 10;
    table[3].bits = 1;
    own = (int)measure(wordy(), 1);
    return argc > 1 ? (int)descend(0) : sum != 40;
}
