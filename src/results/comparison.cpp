#include "results/comparison.h"

#include <fmt/format.h>

#include "support/error.h"

namespace bec::results {
namespace {

/// These two tell the families of instruction sets apart. Other models have no registers, and images no
/// header.
std::string first_register(const Store& store) {
  return store.header().registers.empty() ? "" : store.header().registers.front().name;
}

std::string elf_machine(const Store& store) {
  const std::string contents = store.files().front().contents;
  return contents.starts_with("\177ELF") && contents.size() >= 20 ? contents.substr(18, 2) : "";
}

bool differ_in_isa(const Store& before, const Store& after) {
  const std::string one = elf_machine(before);
  const std::string other = elf_machine(after);
  return first_register(before) != first_register(after) || (!one.empty() && !other.empty() && one != other);
}

uint64_t bits_of(const Summary& summary) {
  uint64_t sum = 0;
  for (const machine::RegisterInfo& reg : summary.header.registers) sum += reg.width;
  return sum;
}

}  // namespace

Comparison Comparison::of(const Store& before, const Store& after) {
  for (const Store* store : {&before, &after}) {
    const Shard shard = store->header().shard;
    if (!store->is_finished()) throw InputError("{} is unfinished; its command resumes it", store->path());
    if (shard.count != 1) {
      throw InputError("{} is only shard {}/{}; join the shards with `bec merge`", store->path(), shard.index,
                       shard.count);
    }
  }
  if (before.header().model != after.header().model) {
    throw InputError(
        "{} has {} and {} has {}, so their counts do not compare; `bec report` shows them side by side",
        before.path(), before.header().model.title(), after.path(), after.header().model.title());
  }
  return {
      .before = summarise(before), .after = summarise(after), .has_two_isas = differ_in_isa(before, after)};
}

bool Comparison::exceeds(double percent) const {
  const long double was = failing_before();
  return (failing_after() - was) * 100 > was * percent;
}

std::optional<std::string> Comparison::difference_in_behaviour() const {
  if (!run_before || !run_after) {
    return fmt::format(
        "the fault-free runs may differ: the results of {} do not record theirs, and it cannot be made again",
        run_before ? "B" : "A");
  }
  const FaultFreeRecord& a = *run_before;
  const FaultFreeRecord& b = *run_after;
  std::vector<std::string> found;
  if (a.place != b.place) found.push_back(fmt::format("ending ({} and {})", a.place, b.place));
  if (a.exit_status != b.exit_status)
    found.push_back(fmt::format("exit status ({} and {})", a.exit_status, b.exit_status));
  if (a.output_digest != b.output_digest)
    found.push_back(fmt::format("output ({} and {} bytes)", a.output_length, b.output_length));
  if (a.observed_digest != b.observed_digest) found.emplace_back("the output of the observed objects");
  if (found.empty()) return std::nullopt;
  return fmt::format(
      "the fault-free runs of A and B differ in {}, so fewer failing faults need not mean a safer build",
      fmt::join(found, ", "));
}

std::optional<std::string> Comparison::difference_in_horizon() const {
  const auto name = [](const Summary& summary) {
    return summary.header.horizon ? "--horizon " + summary.header.horizon->name() : "no horizon";
  };
  if (name(before) == name(after)) return std::nullopt;
  return fmt::format("A has {} and B has {}, so their counts answer different questions", name(before),
                     name(after));
}

bool Comparison::has_equal_periods() const {
  const auto periods = [](const Summary& summary) {
    return summary.header.horizon.value_or(HorizonRecord()).periods;
  };
  return periods(before) == periods(after);
}

std::vector<std::string> Comparison::warnings() const {
  std::vector<std::string> found;
  if (const auto difference = difference_in_behaviour()) found.push_back(*difference);
  if (const auto difference = difference_in_horizon()) found.push_back(*difference);
  for (const std::string& warning : before.header.warnings) found.push_back("in A, " + warning);
  for (const std::string& warning : after.header.warnings) found.push_back("in B, " + warning);
  return found;
}

std::vector<std::string> Comparison::caveats() const {
  std::vector<std::string> found;
  if (before.is_estimate() || after.is_estimate()) {
    found.emplace_back("counts are extrapolated from a sample, so a small change may be chance");
  }
  if (has_two_isas && before.header.model.name != "register") {
    found.emplace_back(
        "A and B are for different instruction sets, so the counts compare only if a step takes as long and "
        "a fault is as likely on both");
  } else if (has_two_isas) {
    found.push_back(
        fmt::format("A and B are for different instruction sets, with {} and {} register bits, so the counts "
                    "compare only if a "
                    "step takes as long and a bit flips as often on both",
                    bits_of(before), bits_of(after)));
  }
  if (const auto& horizon = before.header.horizon; horizon && !difference_in_horizon())
    found.push_back(fmt::format("both have --horizon {}, so {}", horizon->name(), horizon->meaning()));
  for (const char* name : {"from", "to", "function", "registers", "locations", "parts", "misaligned"}) {
    if (before.header.setting(name) == after.header.setting(name)) continue;
    found.push_back(fmt::format("--{} differs: {} and {}", name, before.header.setting(name),
                                after.header.setting(name)));
  }
  return found;
}

}  // namespace bec::results
