#include "results/merge.h"

#include <fmt/format.h>

#include <filesystem>

#include "results/parts.h"
#include "support/error.h"

namespace bec::results {
namespace {

/// Checks that the shards make one whole campaign, and returns the preamble of the merged file.
Preamble check_shards(const std::vector<std::string>& paths) {
  const Store first = Store::open(paths.front());
  const uint64_t count = first.header().shard.count;
  std::map<uint64_t, std::string> given;
  Header joined = first.header();
  std::optional<std::string> predating;
  for (const std::string& path : paths) {
    const Store store = Store::open(path);
    const Header& header = store.header();
    if (const auto differs = difference(header, first.header())) {
      throw InputError("{} does not belong with {}: it holds results for {}", path, first.path(), *differs);
    }
    if (header.shard.count != count) {
      throw InputError("{} is one of {} shards, but {} is one of {}", path, header.shard.count, first.path(),
                       count);
    }
    if (header.version != first.header().version) {
      throw InputError("{} was made by bec {} and {} by bec {}, which may divide the faults differently",
                       path, header.version, first.path(), first.header().version);
    }
    if (const auto [other, is_new] = given.emplace(header.shard.index, path); !is_new) {
      throw InputError("shard {}/{} is given twice: {} and {}", header.shard.index, count, other->second,
                       path);
    }
    if (!store.is_finished()) throw InputError("{} is unfinished; its command resumes it", path);
    if (header.predates_endings()) predating = path;
    if (joined.predates_endings()) joined = header;
  }
  if (predating && joined.endings.size() > 1) {
    throw InputError(
        "{} is from a version of bec that took all endings for the same, and the others are not; run it "
        "again with --force",
        *predating);
  }
  std::vector<uint64_t> missing;
  constexpr size_t most_named = 20;
  for (uint64_t index = 0; index < count && missing.size() < most_named; ++index) {
    if (!given.contains(index)) missing.push_back(index);
  }
  if (!missing.empty()) {
    throw InputError("{} of the {} shards {} missing: {}", count - given.size(), count,
                     count - given.size() == 1 ? "is" : "are", fmt::join(missing, ", "));
  }
  Preamble preamble{joined, first.files(), first.instructions()};
  preamble.header.shard = {};
  return preamble;
}

/// Nothing if any is a shard, or if all are one campaign.
std::optional<Preamble> check_parts(const std::vector<std::string>& paths) {
  std::vector<Store> stores;
  for (const std::string& path : paths) {
    if (stores.emplace_back(Store::open(path)).header().shard.count != 1) return std::nullopt;
  }
  const auto differs = [&](const Store& store) {
    return difference(store.header(), stores.front().header()).has_value();
  };
  return std::ranges::any_of(stores, differs) ? std::optional(join_parts(stores)) : std::nullopt;
}

/// How many faults, or first faults, have an outcome.
uint64_t count_held(const Store& store, const Summary& summary) {
  const Header& header = store.header();
  if (header.model.has_pairs()) return store.pairs(/*with_joint_failures=*/false).first_faults.size();
  if (!header.model.is_memory() || header.sample) return summary.outcomes.total();
  // Faults of several bits do not fit at the end of a range, but a byte has all or none of the others.
  const uint64_t all = header.model.bits == "1" ? 0xff : header.model.bits == "byte" ? 1 : 0;
  uint64_t lacking = 0;
  store.for_each_interval([&](const Interval& interval) {
    lacking += std::popcount(all & ~interval.known()) * (interval.last - interval.first + 1);
  });
  return summary.outcomes.total() - lacking;
}

}  // namespace

Summary merge(const std::vector<std::string>& inputs, const std::string& output, bool force) {
  const std::optional<Preamble> of_parts = check_parts(inputs);
  const Preamble preamble = of_parts ? *of_parts : check_shards(inputs);
  for (const std::string& path : inputs) {
    std::error_code absent;
    if (std::filesystem::equivalent(path, output, absent))
      throw InputError("{} is both a {} and the output", output, of_parts ? "part" : "shard");
  }
  // Refuses foreign results, and keeps other writers away until the joined file takes its place.
  const Store claimed = Store::open_to_write(output, preamble, force);
  return claimed.is_finished() ? summarise(claimed) : replace_with_union(inputs, preamble, output);
}

Summary replace_with_union(const std::vector<std::string>& inputs, const Preamble& preamble,
                           const std::string& output) {
  const std::string draft = output + ".merging";
  const Header& header = preamble.header;
  const uint64_t wanted = header.sample ? header.sample->size : header.fault_space;
  Summary summary;
  uint64_t held = 0;
  {
    Store joined = Store::open_to_write(draft, preamble, true);
    for (const std::string& path : inputs) joined.absorb(Store::open(path));
    summary = summarise(joined);
    held = count_held(joined, summary);
  }
  if (held != wanted) {
    std::filesystem::remove(draft);
    throw InputError(
        "the shards hold {} outcomes for {} faults; one of them is damaged, or they are from builds of bec "
        "that divide the faults differently",
        held, wanted);
  }
  std::filesystem::rename(draft, output);
  return summary;
}

}  // namespace bec::results
