// Holds every level against exhaustive injection on many random programs, and shrinks the first failure.
#include <fmt/core.h>

#include "campaign/soundness.h"
#include "support/text.h"

int main(int count, char** arguments) try {
  using namespace bec;
  const auto number = [&](int index, uint64_t usual) {
    return index < count ? parse_number(arguments[index]) : usual;
  };
  const auto programs = number(1, 1000);
  const auto first_seed = number(2, 0);
  const auto statements = number(3, 8);
  if (count > 4 || !programs || !first_seed || !statements || *statements > 200) {
    std::fputs("usage: hunt_unsoundness [PROGRAMS [FIRST_SEED [STATEMENTS (up to 200)]]]\n", stderr);
    return 2;
  }
  const test::RandomShape shape{.statements = static_cast<unsigned>(*statements)};
  for (uint64_t seed = *first_seed; seed < *first_seed + *programs; ++seed) {
    if (!test::find_unsoundness(test::random_riscv(seed, shape))) continue;
    const test::RandomRiscv small = test::shrink(
        seed, shape, [&](const auto& program) { return test::find_unsoundness(program).has_value(); });
    fmt::print("Seed {}: {}\n{}\n", seed, *test::find_unsoundness(small), small.listing());
    return 1;
  }
  fmt::print("{} programs from seed {}: no unsound pair, and equal totals at every level.\n", *programs,
             *first_seed);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
