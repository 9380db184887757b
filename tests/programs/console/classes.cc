/* Objects that are more than they are declared as. */
namespace zoo
{
struct Named {
    virtual ~Named() = default;
    int id = 1;
};

struct Counted {
    virtual int count()
    {
        return legs;
    }
    int legs = 2;
};

struct Bird : virtual Named, Counted {
    int wings = 3;
    int count() override;
};

int Bird::count()
{
    return legs + wings; // in the method
}

int population = 9;
} // namespace zoo

int visit(zoo::Named *named, zoo::Counted &counted)
{
    return named->id + counted.count();
}

int main()
{
    zoo::Bird bird;
    return visit(&bird, bird) - 6;
}
