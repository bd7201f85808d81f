#include "campaign/fault_space.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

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

std::vector<std::pair<uint64_t, uint64_t>> index_of(const results::Spans& steps) {
  std::vector<std::pair<uint64_t, uint64_t>> index;
  for (uint64_t before = 0; const results::Span& span : steps)
    index.emplace_back(std::exchange(before, before + span.count()), span.first);
  return index;
}

uint64_t nth_step(const std::vector<std::pair<uint64_t, uint64_t>>& index, uint64_t number) {
  const auto [before, first] =
      *(std::ranges::upper_bound(index, number, {}, &std::pair<uint64_t, uint64_t>::first) - 1);
  return first + (number - before);
}

}  // namespace

uint64_t uniform_below(std::mt19937_64& random, uint64_t bound) {
  const uint64_t uneven = (0 - bound) % bound;
  for (;;) {
    if (const uint64_t drawn = random(); drawn >= uneven) return drawn % bound;
  }
}

std::mt19937_64 generator_for(const results::Sample& sample, uint64_t part) {
  std::seed_seq seeds{sample.seed, sample.seed >> 32, uint64_t{sample.earlier_sizes.size()}, part};
  return std::mt19937_64(seeds);
}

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
  select_locations(guest, model, filter);
  select_steps(guest, filter);
  steps_ = whole_.steps;
  step_sets_ = {{}, steps_};
  for (const LocationGroup& group : chosen_) slices_.push_back({group, 1});
  by_number_.resize(model.locations().size());
  index_locations();
  if (whole_.faults_per_step > std::numeric_limits<int64_t>::max() / guest.steps)
    throw InputError("the fault space has more than 2^63 faults; choose less memory with --locations");
  if (size() == 0) {
    throw InputError("--bits {}: no fault fits, since nothing that is chosen has so many adjacent bits",
                     model.description().bits);
  }
  const results::Spans long_steps = steps_.without(short_steps_);
  long_step_count_ = long_steps.count();
  long_index_ = index_of(long_steps);
  short_index_ = index_of(short_steps_);
}

void FaultSpace::select_locations(const platform::Guest& guest, const FaultModel& model,
                                  const Filter& filter) {
  if (!filter.registers.empty() && model.description().name != "register")
    throw InputError("--registers has no meaning with --model {}, whose faults are in none",
                     model.description().name);
  const auto layout = ir::RegisterLayout::of(model.locations());
  std::set<Location> named;
  for (const std::string& name : filter.registers) {
    const ir::Register reg = platform::resolve_register(*guest.executable.isa, "--registers", name);
    for (const Location field : layout.fields_of(layout.whole_of(reg))) named.insert(field);
  }
  for (const LocationGroup& group : model.groups()) {
    if (!named.empty() && !named.contains(group.locations.first)) continue;
    chosen_.push_back(group);
    whole_.locations.add(group.locations);
    whole_.faults_per_step += group.locations.count() * std::popcount(group.faults);
    lacking_in_short_ +=
        std::popcount(group.faults & ~model.faults_of(group.locations.first, FaultModel::short_instruction));
  }
}

void FaultSpace::select_steps(const platform::Guest& guest, const Filter& filter) {
  if (!filter.from && !filter.to && filter.functions.empty() && lacking_in_short_ == 0) {
    whole_.steps = {0, guest.steps - 1};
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
    whole_.steps.add({step, step});
    if (lacking_in_short_ != 0 && run.last_step().size <= FaultModel::short_instruction)
      short_steps_.add({step, step});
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
  if (whole_.steps.is_empty())
    throw InputError("--to {} leaves no step: it does not come after step {}", *filter.to, *start);
}

void FaultSpace::leave_out(std::span<const results::Part> parts) {
  for (const results::Part& part : parts) {
    std::map<size_t, size_t> reduced;  // Step sets, by those that they come from.
    for (const Slice& slice : std::exchange(slices_, {})) {
      const results::Spans locations(slice.group.locations.first, slice.group.locations.last);
      for (const results::Span& span : locations.without(part.locations))
        slices_.push_back({{span, slice.group.faults}, slice.step_set});
      for (const results::Span& span : locations.intersected(part.locations)) {
        const auto [entry, is_new] = reduced.try_emplace(slice.step_set, step_sets_.size());
        if (is_new) step_sets_.push_back(step_sets_[slice.step_set].without(part.steps));
        slices_.push_back({{span, slice.group.faults}, entry->second});
      }
    }
  }
  std::ranges::sort(slices_, {}, [](const Slice& slice) { return slice.group.locations.first; });
  steps_ = {};
  for (const Slice& slice : slices_) steps_ = steps_.united(step_sets_[slice.step_set]);
  index_locations();
}

void FaultSpace::index_locations() {
  for (Location location = 0; location < by_number_.size(); ++location)
    by_number_[location] = step_set_of(location);
}

size_t FaultSpace::step_set_of(Location location) const {
  const auto slice = std::ranges::lower_bound(slices_, location, {},
                                              [](const Slice& each) { return each.group.locations.last; });
  return slice != slices_.end() && slice->group.locations.first <= location ? slice->step_set : 0;
}

uint64_t FaultSpace::size() const {
  uint64_t sum = 0;
  for (const auto& [group, step_set] : slices_)
    sum += group.locations.count() * std::popcount(group.faults) * step_sets_[step_set].count();
  return sum - lacking_in_short_ * steps_.intersected(short_steps_).count();
}

FaultPoint FaultSpace::at_step(uint64_t step, uint64_t number) const {
  auto group = chosen_.begin();
  for (; number >= group->locations.count() * std::popcount(group->faults); ++group)
    number -= group->locations.count() * std::popcount(group->faults);
  uint64_t faults = group->faults;
  const unsigned count = std::popcount(faults);
  for (uint64_t skipped = number % count; skipped != 0; --skipped) faults &= faults - 1;
  return {step, group->locations.first + number / count, static_cast<uint8_t>(std::countr_zero(faults))};
}

// The faults of a short instruction are the lowest of a long one's.
FaultPoint FaultSpace::at(uint64_t number) const {
  const uint64_t of_long = faults_per_step(FaultModel::long_instruction);
  if (number < long_step_count_ * of_long)
    return at_step(nth_step(long_index_, number / of_long), number % of_long);
  number -= long_step_count_ * of_long;
  const uint64_t of_short = faults_per_step(FaultModel::short_instruction);
  return at_step(nth_step(short_index_, number / of_short), number % of_short);
}

std::vector<FaultPoint> FaultSpace::draw(const results::Sample& sample) const {
  std::vector<uint64_t> sizes = sample.earlier_sizes;
  sizes.push_back(sample.size);
  const uint64_t all = size();
  absl::flat_hash_set<uint64_t> chosen;
  // Floyd's algorithm.
  std::mt19937_64 random(sample.seed);
  for (uint64_t highest = all - sizes.front(); highest < all; ++highest) {
    if (!chosen.insert(uniform_below(random, highest + 1)).second) chosen.insert(highest);
  }
  std::vector<uint64_t> latest(chosen.begin(), chosen.end());
  for (const uint64_t wanted : std::span(sizes).subspan(1)) {
    for (latest.clear(); chosen.size() < wanted;) {
      if (const uint64_t number = uniform_below(random, all); chosen.insert(number).second)
        latest.push_back(number);
    }
  }
  std::vector<FaultPoint> faults;
  faults.reserve(latest.size());
  for (const uint64_t number : latest) faults.push_back(at(number));
  std::ranges::sort(faults);
  return faults;
}

}  // namespace bec::campaign
