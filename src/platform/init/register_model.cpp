#include "platform/init/register_model.h"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "bits/word.h"

namespace bec::platform::init {
namespace {

constexpr size_t most_alternatives = 3;

bool reverses(const ReadBack& bits, const Condition& condition) {
  return condition.is_reversed_by([&](const Reading& reading) { return bits(reading.written); });
}

/// The ways to reverse a condition by forcing further bits, without undoing one.
std::vector<ReadBack> ways_to_reverse(const ReadBack& bits, const Condition& condition) {
  uint64_t taken = bits.set | bits.clear;
  for (const Follower& follower : bits.followers) taken |= follower.to;
  const uint64_t start = bits(condition.reading().written);
  std::vector<ReadBack> ways;
  for (const uint64_t value : condition.solutions(start)) {
    const uint64_t changed = value ^ start;
    const ReadBack forced{bits.set | (changed & value), bits.clear | (changed & ~value), bits.followers};
    if ((changed & taken) == 0 && reverses(forced, condition)) ways.push_back(forced);
  }
  return ways;
}

/// The simplest ways to reverse all conditions. One that suits a condition may not suit a later one, so many
/// are kept.
std::vector<ReadBack> force_bits(const ReadBack& start, std::span<const Condition> conditions) {
  constexpr size_t most_kept = 256;
  constexpr size_t most_extended = 16;
  std::vector<ReadBack> kept = {start};
  for (size_t count = 1; count <= conditions.size(); ++count) {
    const auto holds = [&](const ReadBack& bits) {
      return std::ranges::all_of(conditions.first(count),
                                 [&](const Condition& condition) { return reverses(bits, condition); });
    };
    const std::vector<ReadBack> before = std::exchange(kept, {});
    std::ranges::copy_if(before, std::back_inserter(kept), holds);
    for (size_t index = 0; index < std::min(before.size(), most_extended) && kept.size() < most_kept;
         ++index) {
      if (holds(before[index])) continue;
      std::ranges::copy_if(ways_to_reverse(before[index], conditions[count - 1]), std::back_inserter(kept),
                           holds);
    }
    std::ranges::stable_sort(kept, {},
                             [](const ReadBack& bits) { return std::popcount(bits.set | bits.clear); });
  }
  kept.resize(std::min(kept.size(), most_alternatives));
  return kept;
}

/// A status field that must read in two ways mostly mirrors a control field nearby.
std::optional<Follower> find_follower(uint64_t field, std::span<const Condition> conditions) {
  const unsigned width = conditions.back().reading().width;
  for (unsigned distance = 1; distance < width; ++distance) {
    for (const uint64_t from : {field >> distance, bits::truncate(field << distance, width)}) {
      if ((from & field) != 0 || std::popcount(from) != std::popcount(field)) continue;
      const auto fits = [&](const Condition& condition) {
        return condition.tested_bits() != field || reverses({.followers = {{field, from}}}, condition);
      };
      if (std::ranges::all_of(conditions, fits)) return Follower{field, from};
    }
  }
  return std::nullopt;
}

std::vector<ReadBack> fit_bits(std::span<const Condition> conditions) {
  std::vector<ReadBack> found = force_bits({}, conditions);
  if (!found.empty() || conditions.back().reading().input.kind != Input::Kind::Register) return found;

  ReadBack following;
  uint64_t seen = 0;
  for (const Condition& condition : conditions) {
    const uint64_t field = condition.tested_bits();
    if ((field & seen) != 0) continue;
    seen |= field;
    std::vector<Condition> on_field;
    std::ranges::copy_if(conditions, std::back_inserter(on_field),
                         [&](const Condition& other) { return other.tested_bits() == field; });
    if (!force_bits({}, on_field).empty()) continue;
    if (const std::optional<Follower> follower = find_follower(field, on_field))
      following.followers.push_back(*follower);
  }
  return force_bits(following, conditions);
}

RegisterModel sequence_of(const Reading& reading, std::vector<uint64_t> values, bool repeats) {
  for (uint64_t& value : values) value = bits::truncate(value >> 8 * reading.offset, 8 * reading.size);
  return {.kind = RegisterModel::Kind::Sequence,
          .offset = reading.offset,
          .size = reading.size,
          .values = std::move(values),
          .repeats = repeats};
}

/// Each wait ends within a round of these values, however often the program comes back to it.
std::vector<uint64_t> values_for_all(std::span<const Condition> conditions) {
  std::vector<uint64_t> values;
  for (const Condition& condition : conditions) {
    const auto suffices = [&](uint64_t value) {
      return condition.is_reversed_by([&](const Reading&) { return value; });
    };
    if (std::ranges::any_of(values, suffices)) continue;
    const std::vector<uint64_t> solutions = condition.solutions(condition.reading().value);
    if (!solutions.empty()) values.push_back(solutions.front());
  }
  return values;
}

}  // namespace

std::string RegisterModel::to_text(uint64_t first_value) const {
  if (kind == Kind::Counter) return increment == 1 ? "counter" : fmt::format("counter,step={}", increment);
  if (kind == Kind::Sequence)
    return fmt::format("sequence={:#x}{}", fmt::join(values, ","), repeats ? ",repeat" : "");
  std::string text = first_value != 0 ? fmt::format("registers={:#x}", first_value) : "registers";
  if (bits.set != 0) text += fmt::format(",set={:#x}", bits.set);
  if (bits.clear != 0) text += fmt::format(",clear={:#x}", bits.clear);
  for (const Follower& follower : bits.followers)
    text += fmt::format(",follow={:#x}/{:#x}", follower.to, follower.from);
  return text;
}

std::vector<RegisterModel> fit_models(std::span<const Condition> conditions,
                                      const std::optional<std::vector<uint64_t>>& history) {
  const Reading& reading = conditions.back().reading();
  std::vector<RegisterModel> models;
  for (const ReadBack& bits : fit_bits(conditions)) {
    models.push_back({.size = static_cast<uint8_t>(reading.width / 8), .bits = bits});
  }
  if (reading.input.kind != Input::Kind::Register || conditions.size() == 1) return models;

  if (const std::vector<uint64_t> values = values_for_all(conditions); values.size() > 1) {
    models.push_back(sequence_of(reading, values, /*repeats=*/true));
  }
  if (const std::vector<uint64_t> solutions = conditions.back().solutions(reading.value);
      history && !solutions.empty()) {
    std::vector<uint64_t> values = *history;
    values.push_back(solutions.front());
    models.push_back(sequence_of(reading, values, /*repeats=*/false));
  }
  return models;
}

RegisterModel fit_counter(const Condition& condition, bool is_wide) {
  const Reading& reading = condition.reading();
  return {.kind = RegisterModel::Kind::Counter,
          .offset = reading.offset,
          .size = is_wide ? uint8_t{8} : reading.size,
          .increment = condition.expects_countdown() ? -1 : 1};
}

}  // namespace bec::platform::init
