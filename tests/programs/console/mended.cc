// Things that a debugger can get wrong: signs, references, overloads, and a catch deep in a call.
extern "C" {
unsigned long big = -1UL;
unsigned small = 3;
int minus = -8;
double half = 0.5;
unsigned char table[64] = {};
}

struct point {
    int x, y;
};
point origin = {1, 2};
point other = {3, 4};

extern "C" void probe()
{
}

int scale(int n)
{
    return 2 * n;
}

double scale(double x, double by)
{
    volatile double room[40] = {x};
    return room[0] * by;
}

void recover()
{
    try {
        throw 1;
    } catch (int) {
        small++;
    }
}

int main(int argc, char **)
{
    int &alias = minus;
    table[47] = 47;
    probe();
    recover();                    // over the catch
    half = scale(half, scale(3)); // behind the catch
    if (argc > 1)
        asm volatile(".insn e,0"); // illegal
    return alias + origin.x;
}
