// The standard library's containers, for the console.
#include <array>
#include <deque>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <set>
#include <string>
#include <unordered_map>
#include <variant>
#include <vector>

struct point {
    int x, y;
};

static size_t measure(const std::string &label, std::vector<int> *values)
{
    return label.size() + values->size(); // all are set
}

int main()
{
    std::string brief = "short";
    std::string lengthy = std::string("more than fifteen bytes, with a \0 and \033[m", 41);
    std::vector<int> numbers = {3, -1, 4};
    std::vector<int> none;
    std::vector<bool> bits = {true, false, true};
    std::vector<std::string> words = {"a", "bc"};
    std::vector<point> points = {{1, 2}, {3, 4}};
    std::map<std::string, int> ages = {{"Cy", 3}, {"Ann", 1}, {"Bo", 2}, {"Di", 4}, {"Ed", 5}};
    std::map<char, long> wide = {{'a', 1}};
    std::set<int> primes = {7, 2, 5, 3};
    std::unordered_map<int, std::string> hashed = {{1, "one"}, {2, "two"}};
    std::list<short> chain = {8, 9};
    std::deque<long> queue;
    std::unique_ptr<point> owner(new point{5, 6});
    std::unique_ptr<point> nobody;
    std::shared_ptr<point> shared = std::make_shared<point>(point{7, 8});
    std::shared_ptr<point> again = std::move(shared);
    shared = again;
    std::weak_ptr<point> weak = shared;
    std::weak_ptr<point> expired = std::make_shared<point>();
    std::array<int, 2> fixed = {6, 7};
    std::optional<point> some = point{9, 10};
    std::optional<int> absent;
    std::variant<int, std::string> either = std::string("text");
    for (long i = 0; i < 70; i++)
        queue.push_back(i);
    queue.erase(queue.begin(), queue.begin() + 60);

    // Storage that no constructor has set up.
    alignas(8) static unsigned long rubbish[6] = {0x4000, 0x10, 8, 0x28, 0x30, 1UL << 60};
    auto *bad_vector = reinterpret_cast<std::vector<int> *>(rubbish);
    auto *bad_map = reinterpret_cast<std::map<char, long> *>(rubbish);
    return measure(brief, &numbers) != 8 || !bad_vector || !bad_map || !fixed[0] || !some || absent;
}
