// Holds every level against exhaustive injection on many random programs, and shrinks the first failure.
#include <fmt/core.h>

#include "campaign/soundness.h"
#include "support/text.h"

int main(int count, char** arguments) try {
  using namespace bec;
  const auto has = [&](std::string_view flag) {
    const bool is_given = count > 1 && arguments[1] == flag;
    if (is_given) --count, ++arguments;
    return is_given;
  };
  const bool is_for_arm = has("--arm");
  const uint64_t firmware_every = has("--firmware") ? 1 : 16;
  const auto number = [&](int index, uint64_t usual) {
    return index < count ? parse_number(arguments[index]) : usual;
  };
  const auto programs = number(1, 1000);
  const auto first_seed = number(2, 0);
  const auto statements = number(3, 8);
  if (count > 4 || !programs || !first_seed || !statements || *statements > 200) {
    std::fputs(
        "usage: hunt_unsoundness [--arm] [--firmware] [PROGRAMS [FIRST_SEED [STATEMENTS (up to 200)]]]\n",
        stderr);
    return 2;
  }
  test::StaticCoverage coverage;
  for (uint64_t seed = *first_seed, done = 0; done < *programs; ++seed) {
    const test::RandomShape shape{.statements = static_cast<unsigned>(*statements),
                                  .is_firmware = seed / 2 % firmware_every == 0,
                                  .is_for_arm = is_for_arm};
    const test::RandomProgram drawn = test::random_program(seed, shape);
    if (drawn.traps()) continue;
    ++done;
    if (!test::find_unsoundness(drawn, &coverage)) continue;
    const test::RandomProgram small = test::shrink(seed, shape, [&](const auto& program) {
      return !program.traps() && test::find_unsoundness(program).has_value();
    });
    fmt::print("Seed {}: {}\n{}\n", seed, *test::find_unsoundness(small), small.listing());
    return 1;
  }
  fmt::print("{}", coverage.describe());
  if (const auto kind = coverage.hidden_kind()) {
    fmt::print("The analysis was hardly checked on {}.\n", *kind);
    return 1;
  }
  fmt::print("{} programs from seed {}: no unsound pair, and equal totals at every level.\n", *programs,
             *first_seed);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
