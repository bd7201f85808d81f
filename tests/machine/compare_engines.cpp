// Holds every tier of the engine against the reference, on seeded random firmware or on given programs.
#include <fmt/core.h>

#include "machine/engine_comparison.h"
#include "platform/loading/program_files.h"
#include "support/text.h"

namespace {

using namespace bec;

struct Totals {
  uint64_t faults = 0;
  machine::EngineStatistics statistics;

  bool agrees(test::EngineComparison comparison, bool is_eager, std::string_view name) {
    const std::optional<std::string> difference = comparison.find_difference_on_every_tier(is_eager);
    if (difference) fmt::print("{}: {}\n", name, *difference);
    faults += comparison.fault_count();
    statistics.add(comparison.statistics());
    return !difference;
  }

  void print(uint64_t programs) const {
    fmt::print(
        "{} programs, {} faults: no difference. Steps: {} in vector code, {} in scalar code, {} "
        "interpreted.\n",
        with_commas(programs), with_commas(faults), with_commas(statistics.vector_steps),
        with_commas(statistics.scalar_steps),
        with_commas(statistics.lane_steps - statistics.vector_steps - statistics.scalar_steps));
  }
};

int compare_on_random_firmware(uint64_t programs, uint64_t seed, bool is_for_arm) {
  Totals totals;
  for (uint64_t done = 0; done < programs; ++seed) {
    std::string listing;
    std::optional<platform::Guest> guest = test::random_firmware(seed, 6 + seed % 11, listing, is_for_arm);
    if (!guest) continue;
    if (!totals.agrees({std::move(*guest), seed, 400}, /*is_eager=*/true, fmt::format("Seed {}", seed))) {
      fmt::print("{}\n", listing);
      return 1;
    }
    ++done;
  }
  totals.print(programs);
  return 0;
}

int compare_on_files(std::span<char*> paths, uint64_t faults) {
  Totals totals;
  for (const char* path : paths) {
    const test::EngineComparison comparison(platform::load_guest(platform::read_program(path, {}), {}), 0,
                                            faults);
    for (const bool is_eager : {false, true}) {
      if (!totals.agrees(comparison, is_eager, path)) return 1;
    }
  }
  totals.faults /= 2;
  totals.print(paths.size());
  return 0;
}

}  // namespace

int main(int count, char** arguments) try {
  const bool is_for_arm = count > 1 && arguments[1] == std::string_view("--arm");
  if (is_for_arm) --count, ++arguments;
  const std::optional<uint64_t> number = count > 1 ? parse_number(arguments[1]) : std::nullopt;
  const std::optional<uint64_t> first_seed = count > 2 ? parse_number(arguments[2]) : 0;
  if (number && !first_seed && !is_for_arm)
    return compare_on_files({arguments + 2, arguments + count}, *number);
  if (number && first_seed && count <= 3) return compare_on_random_firmware(*number, *first_seed, is_for_arm);
  std::fputs("usage: compare_engines [--arm] PROGRAMS [FIRST_SEED], or compare_engines FAULTS ELF...\n",
             stderr);
  return 2;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
