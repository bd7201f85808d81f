#include "campaign/fault_space.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <numeric>
#include <random>
#include <set>

#include "binary/symbol_lookup.h"
#include "campaign/moment.h"
#include "ir/register_layout.h"
#include "platform/board/places.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::campaign {
namespace {

/// Tells which addresses are in the named functions, and remembers which of those were met.
class FunctionFilter {
 public:
  FunctionFilter(const binary::Executable& executable, const std::vector<std::string>& names)
      : executable_(executable), names_(names), is_met_(names.size()) {
    for (const std::string& name : names) {
      std::set<uint64_t>& addresses = addresses_.emplace_back();
      // Static functions may share a name, even with a global one.
      for (const binary::Symbol& symbol : executable.symbols) {
        if (binary::linkage_name_of(symbol) == name) addresses.insert(symbol.address);
      }
      if (!addresses.empty()) continue;
      for (const binary::Symbol* symbol : binary::symbols_named(executable, name))
        addresses.insert(symbol->address);
      if (addresses.empty()) platform::resolve_symbol(executable, "--function", name);  // Throws.
    }
  }

  bool has(uint64_t pc) {
    if (names_.empty()) return true;
    const auto [entry, is_new] = known_.try_emplace(pc, false);
    const binary::Symbol* function = is_new ? executable_.function_at(pc) : nullptr;
    if (function == nullptr) return entry->second;
    for (size_t index = 0; index < names_.size(); ++index) {
      if (addresses_[index].contains(function->address)) is_met_[index] = entry->second = true;
    }
    return entry->second;
  }

  void check_all_met() const {
    for (size_t index = 0; index < names_.size(); ++index) {
      if (is_met_[index]) continue;
      throw InputError(
          "--function {}: the fault-free run never executes it in the chosen steps; it may have been inlined",
          names_[index]);
    }
  }

 private:
  const binary::Executable& executable_;
  const std::vector<std::string>& names_;
  std::vector<std::set<uint64_t>> addresses_;  // By name.
  std::vector<bool> is_met_;
  absl::flat_hash_map<uint64_t, bool> known_;
};

/// The standard's distributions differ between libraries; its engines do not.
uint64_t uniform_below(std::mt19937_64& random, uint64_t bound) {
  const uint64_t uneven = (0 - bound) % bound;
  for (;;) {
    if (const uint64_t drawn = random(); drawn >= uneven) return drawn % bound;
  }
}

}  // namespace

std::vector<std::string> Filter::to_arguments() const {
  std::vector<std::string> words;
  if (from) words.insert(words.end(), {"--from", *from});
  if (to) words.insert(words.end(), {"--to", *to});
  for (const std::string& name : functions) words.insert(words.end(), {"--function", name});
  for (const std::string& name : registers) words.insert(words.end(), {"--registers", name});
  return words;
}

FaultSpace::FaultSpace(const platform::Guest& guest, const FaultModel& model, const Filter& filter) {
  if (guest.steps == 0)
    throw InputError("the fault-free run ends before its first step, so it has no faults");
  select_locations(model, filter);
  select_steps(guest, filter);
  bits_per_step_ = std::accumulate(widths_.begin(), widths_.end(), uint64_t{0});
  for (const Stretch& stretch : stretches_) step_count_ += stretch.last - stretch.first + 1;
}

void FaultSpace::select_locations(const FaultModel& model, const Filter& filter) {
  for (const machine::RegisterInfo& location : model.locations())
    widths_.push_back(filter.registers.empty() ? location.width : 0);
  const auto layout = ir::RegisterLayout::of(model.locations());
  for (const std::string& name : filter.registers) {
    for (const Location field : layout.fields_of(layout.whole_of(model.find_location("--registers", name))))
      widths_[field] = layout[field].width;
  }
}

void FaultSpace::select_steps(const platform::Guest& guest, const Filter& filter) {
  if (!filter.from && !filter.to && filter.functions.empty()) {
    stretches_ = {{0, guest.steps - 1}};
    return;
  }
  Moment from(guest, "--from", filter.from.value_or("0"));
  Moment to(guest, "--to", filter.to.value_or(std::to_string(guest.steps)));
  FunctionFilter functions(guest.executable, filter.functions);
  machine::Interpreter run(guest.target);
  std::optional<uint64_t> start;
  bool has_ended = false;
  for (uint64_t step = 0; !has_ended && run.advance(); ++step) {
    const uint64_t pc = run.last_step().instruction->address;
    if (!start && from.has_come(step, pc)) start = step;
    // From a place to the same place is one round of a loop.
    has_ended =
        to.has_come(step, pc) && start && (step != *start || filter.from != filter.to || !to.recurs());
    if (!start || has_ended || !functions.has(pc)) continue;
    if (!stretches_.empty() && stretches_.back().last + 1 == step) {
      ++stretches_.back().last;
    } else {
      stretches_.push_back({step, step});
    }
  }
  const std::string length = with_commas(guest.steps);
  if (!start)
    throw InputError("--from {}: the fault-free run does not get there in its {} steps{}", *filter.from,
                     length, from.shortfall());
  if (!has_ended && !to.has_come(guest.steps, run.pc())) {
    throw InputError("--to {}: the fault-free run does not get there between step {} and its end at {}{}",
                     *filter.to, *start, length, to.shortfall());
  }
  functions.check_all_met();
  if (stretches_.empty())
    throw InputError("--to {} leaves no step: it does not come after step {}", *filter.to, *start);
}

uint64_t FaultSpace::weight(Location location, uint64_t first, uint64_t last) const {
  uint64_t steps = 0;
  if (has_location(location))
    for_each_stretch(first, last, [&](uint64_t from, uint64_t to) { steps += to - from + 1; });
  return steps;
}

std::vector<FaultPoint> FaultSpace::draw(uint64_t count, uint64_t seed) const {
  // Floyd's algorithm.
  std::mt19937_64 random(seed);
  absl::flat_hash_set<uint64_t> chosen;
  for (uint64_t highest = size() - count; highest < size(); ++highest) {
    if (!chosen.insert(uniform_below(random, highest + 1)).second) chosen.insert(highest);
  }
  std::vector<uint64_t> indices(chosen.begin(), chosen.end());
  std::ranges::sort(indices);

  std::vector<FaultPoint> faults;
  faults.reserve(count);
  auto stretch = stretches_.begin();
  uint64_t steps_before = 0;
  for (const uint64_t index : indices) {
    const uint64_t nth_step = index / bits_per_step_;
    for (; nth_step - steps_before > stretch->last - stretch->first; ++stretch)
      steps_before += stretch->last - stretch->first + 1;
    Location location = 0;
    uint64_t bit = index % bits_per_step_;
    while (bit >= widths_[location]) bit -= widths_[location++];
    faults.push_back({stretch->first + nth_step - steps_before, location, static_cast<uint8_t>(bit)});
  }
  return faults;
}

}  // namespace bec::campaign
