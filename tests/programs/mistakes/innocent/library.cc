/* Exceptions, and the containers of the C++ library, which copy much that was never set. */
#include <algorithm>
#include <map>
#include <memory>
#include <optional>
#include <sstream>
#include <stdexcept>
#include <thread>
#include <variant>
#include <vector>

#include "tests/programs/mistakes/mistake.h"

APART double fail_at(int depth, double scale) // NOLINT(misc-no-recursion)
{
    auto owned = std::make_unique<std::string>(40, 'x');
    if (!depth)
        throw std::runtime_error(*owned);
    return scale * fail_at(depth - 1, scale + 1);
}

APART std::optional<int> half(int number)
{
    return number % 2 ? std::nullopt : std::optional<int>(number / 2);
}

int main() // NOLINT(bugprone-exception-escape)
{
    std::map<std::string, std::variant<char, int, long>> table;
    std::vector<bool> seen;
    std::vector<std::pair<short, long>> pairs;
    for (int i = 0; i < 6; i++) {
        std::ostringstream name;
        try {
            name << fail_at(i, 2);
        } catch (const std::exception &error) {
            name << error.what()[i] << i * 1.5;
        }
        table[name.str()] = 3L * i;
        table[name.str()] = half(i).value_or(-1);
        seen.push_back(half(i).has_value());
        pairs.emplace_back(9 - i, i);
    }
    std::thread([&] { std::sort(pairs.begin(), pairs.end()); }).join();
    for (const auto &entry : table)
        show(std::get<int>(entry.second) + std::count(seen.begin(), seen.end(), true));
    return pairs[0].first != 4;
}
