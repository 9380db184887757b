// C++ names, and an exception.
namespace shapes
{
struct Square {
    int side;
    __attribute__((noinline)) int area(int scale) const;
};

int Square::area(int scale) const
{
    if (scale < 0)
        throw scale;
    return side * side * scale;
}
} // namespace shapes

int main(int argc, char **)
{
    try {
        return shapes::Square{3}.area(argc) + shapes::Square{3}.area(-argc);
    } catch (int scale) {
        return 40 - scale;
    }
}
