#include "results/merge.h"

#include <fmt/format.h>

#include <filesystem>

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

}  // namespace

Summary merge(const std::vector<std::string>& shards, const std::string& output, bool force) {
  const Preamble preamble = check_shards(shards);
  for (const std::string& path : shards) {
    std::error_code absent;
    if (std::filesystem::equivalent(path, output, absent))
      throw InputError("{} is both a shard and the output", output);
  }
  // Refuses foreign results, and keeps other writers away until the joined file takes its place.
  const Store claimed = Store::open_to_write(output, preamble, force);
  if (claimed.is_finished()) return summarise(claimed);

  const std::string draft = output + ".merging";
  Summary summary;
  {
    Store joined = Store::open_to_write(draft, preamble, true);
    for (const std::string& path : shards) joined.absorb(Store::open(path));
    summary = summarise(joined);
  }
  const Header& header = summary.header;
  if (const uint64_t wanted = header.sample ? header.sample->size : header.fault_space;
      summary.outcomes.total() != wanted) {
    std::filesystem::remove(draft);
    throw InputError(
        "the shards hold {} outcomes for {} faults; one of them is damaged, or they are from builds of bec "
        "that divide the faults differently",
        summary.outcomes.total(), wanted);
  }
  std::filesystem::rename(draft, output);
  return summary;
}

}  // namespace bec::results
