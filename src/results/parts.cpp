#include "results/parts.h"

#include <fmt/format.h>

#include "support/error.h"

namespace bec::results {
namespace {

Spans locations_of(const std::vector<Part>& parts) {
  Spans all;
  for (const Part& part : parts) all = all.united(part.locations);
  return all;
}

/// Why the faults of one location depend on which others are chosen, if they do.
std::optional<std::string_view> tie_between_locations(const ModelDescription& model) {
  if (model.has_pairs()) return "each first fault would get other second faults";
  if (model.is_memory() && model.bits != "1" && model.bits != "byte")
    return "faults of several bits would reach across the old bounds";
  return std::nullopt;
}

bool covers(const std::vector<Part>& parts, const Header& header, const Span& locations) {
  Spans steps;
  for (const Part& part : parts) {
    if (part.locations.count_within(locations.first, locations.last) == locations.count())
      steps = steps.united(part.steps);
  }
  return steps.count() == header.steps;
}

std::string describe_narrowing(const Header& header) {
  if (header.settings.contains("parts")) return header.setting("parts");
  std::vector<std::string> options;
  for (const char* name : narrowing_settings) {
    if (header.settings.contains(name)) options.push_back(fmt::format("--{} {}", name, header.setting(name)));
  }
  return fmt::format("[{}]", fmt::join(options, " "));
}

void check_part(const Store& store, const Store& first) {
  const Header& header = store.header();
  if (const auto differs = difference_in_outcomes(header, first.header()))
    throw InputError("{} does not belong with {}: it holds results for {}", store.path(), first.path(),
                     *differs);
  if (header.sample) {
    throw InputError(
        "{} is a sample, and samples cannot be joined; the same command with a larger --sample grows it",
        store.path());
  }
  if (!store.is_finished()) throw InputError("{} is unfinished; its command resumes it", store.path());
  if (header.predates_endings() && header.setting("until").find(' ') != std::string::npos)
    throw InputError(
        "{} is from a version of bec that took all endings for the same; run it again with --force",
        store.path());
  const auto tie = tie_between_locations(header.model);
  if (tie && locations_of(header.parts) != locations_of(first.header().parts))
    throw InputError("{} and {} differ in their locations, so {}", first.path(), store.path(), *tie);
}

}  // namespace

Preamble join_parts(std::span<const Store> parts) {
  const auto recent =
      std::ranges::find_if(parts, [](const Store& store) { return !store.header().predates_endings(); });
  const Store& first = recent != parts.end() ? *recent : parts.front();
  Preamble preamble{first.header(), first.files(), first.instructions()};
  Header& joined = preamble.header;
  joined.parts.clear();
  joined.fault_space = 0;
  std::vector<const Store*> owners;
  std::vector<std::string> narrowings;
  for (const Store& store : parts) {
    check_part(store, first);
    if (store.header().predates_endings() && joined.endings.size() > 1)
      throw InputError(
          "{} is from a version of bec that took all endings for the same; run it again with --force",
          store.path());
    for (Part& part : store.parts()) {
      for (size_t index = 0; index < joined.parts.size(); ++index) {
        if (part.overlaps(joined.parts[index]))
          throw InputError("{} and {} have faults in common, so they are no disjoint parts",
                           owners[index]->path(), store.path());
      }
      joined.parts.push_back(std::move(part));
      owners.push_back(&store);
    }
    joined.fault_space += store.header().fault_space;
    narrowings.push_back(describe_narrowing(store.header()));
  }

  for (const char* name : narrowing_settings) joined.settings.erase(name);
  bool is_whole = !joined.model.is_memory() || !first.header().settings.contains("locations");
  if (joined.model.is_memory()) {
    for (const Span& span : locations_of(joined.parts)) is_whole &= covers(joined.parts, joined, span);
  }
  for (uint64_t number = 0; number < joined.registers.size(); ++number)
    is_whole &= joined.registers[number].width == 0 || covers(joined.parts, joined, {number, number});
  if (!is_whole) joined.settings["parts"] = fmt::format("{}", fmt::join(narrowings, " "));
  return preamble;
}

bool grows(const Store& held, const Header& wanted) {
  const Header& header = held.header();
  if (!difference(header, wanted) || difference_in_outcomes(header, wanted)) return false;
  if (header.sample) {
    const auto is_alike = [&](const char* name) { return header.setting(name) == wanted.setting(name); };
    if (header.sample->size >= wanted.sample->size || !std::ranges::all_of(narrowing_settings, is_alike))
      return false;
  } else {
    const Part& whole = wanted.parts.front();
    const std::vector<Part> parts = held.parts();
    const auto is_within = [&](const Part& part) {
      return part.steps.without(whole.steps).is_empty() && part.locations.without(whole.locations).is_empty();
    };
    const bool has_more = header.fault_space < wanted.fault_space || parts.size() > 1;
    if (!has_more || !std::ranges::all_of(parts, is_within)) return false;
    if (const auto tie = tie_between_locations(header.model); tie && locations_of(parts) != whole.locations)
      throw InputError(
          "{} cannot grow by further locations, since {}; choose another name, or replace it with --force",
          held.path(), *tie);
  }
  if (header.predates_endings() && wanted.endings.size() > 1) return false;
  if (header.shard.count != 1 || wanted.shard.count != 1)
    throw InputError(
        "{} holds a smaller campaign, and shards cannot grow; choose another name, or replace it with "
        "--force",
        held.path());
  if (!held.is_finished())
    throw InputError(
        "{} holds a smaller campaign that is unfinished; finish it with its own command, and this one then "
        "adds the rest",
        held.path());
  return true;
}

}  // namespace bec::results
