#include "machine/vector/lane_layout.h"

#include <map>

#include "machine/rights.h"

namespace bec::machine {
namespace {

constexpr size_t most_ranges = 12;
/// Faulty runs go a little further than the fault-free one, in arrays and on the stack.
constexpr Offset margin = 256;

enum class Use : uint8_t { Read, Executed, Written };

struct Stretch {
  Offset first;
  Offset end;
  bool is_written;
};

/// Joins the words that lie at most `gap` apart. Written stretches take in what is read between their words,
/// but not code, which must stay the same for all lanes.
std::vector<Stretch> find_stretches(const std::map<Offset, Use>& words, Offset first, Offset end,
                                    uint64_t gap) {
  std::vector<Stretch> stretches;
  std::optional<size_t> open;  // The written stretch that may still grow.
  for (auto word = words.lower_bound(first); word != words.end() && word->first < end; ++word) {
    const auto [offset, use] = *word;
    if (use == Use::Written && open && offset - stretches[*open].end <= gap) {
      stretches.resize(*open + 1);
    } else if (use == Use::Written || stretches.empty() || stretches.back().is_written ||
               offset - stretches.back().end > gap) {
      stretches.push_back({offset, offset, use == Use::Written});
    }
    stretches.back().end = offset + 4;
    if (use != Use::Read) open = use == Use::Written ? std::optional(stretches.size() - 1) : std::nullopt;
  }
  for (size_t index = 0; index < stretches.size(); ++index) {
    Stretch& stretch = stretches[index];
    stretch.first -= std::min(margin, stretch.first - (index == 0 ? first : stretches[index - 1].end));
    stretch.end +=
        std::min(margin, (index + 1 == stretches.size() ? end : stretches[index + 1].first) - stretch.end);
  }
  return stretches;
}

}  // namespace

std::optional<LaneLayout> LaneLayout::of(const Target& target, const FutureUses& uses,
                                         std::span<const uint64_t> code, uint32_t most_rows) {
  std::map<Offset, Use> words;
  for (const uint64_t pc : code) {
    if (const Region* region = target.map.find(pc); region != nullptr && region->writable)
      words[region->offset_of(pc) / 4 * 4] = Use::Executed;
  }
  Offset hidden_end = 0;
  for (const FutureUses::Word& word : uses.words()) {
    word.writes_end != 0 ? void(words[word.offset] = Use::Written)
                         : void(words.emplace(word.offset, Use::Read));
    if (word.offset < target.map.hidden_size()) hidden_end = std::max(hidden_end, word.offset + 4);
  }

  for (uint64_t gap = 2048; gap <= largest_memory; gap *= 4) {
    LaneLayout layout;
    const auto add = [&](LaneRange range, bool is_written) {
      if (is_written) range.first_row = std::exchange(layout.row_count_, layout.row_count_ + range.size / 4);
      range.is_writable = is_written;
      layout.ranges_.push_back(range);
    };
    for (const Region& region : target.map.regions()) {
      const Offset first = (region.offset + 3) / 4 * 4;
      const auto end = static_cast<Offset>((region.offset + region.size) / 4 * 4);
      if (region.device || !region.readable || first >= end) continue;
      for (const Stretch& stretch :
           region.writable ? find_stretches(words, first, end, gap) : std::vector{Stretch{first, end, false}})
        add({region.address + (stretch.first - region.offset), stretch.first, stretch.end - stretch.first},
            stretch.is_written);
    }
    add({.size = hidden_end, .has_address = false}, true);
    if (layout.ranges_.size() > most_ranges) continue;
    const bool covers_writes = std::ranges::all_of(words, [&](const auto& word) {
      const LaneRange* range = layout.range_of(word.first);
      return word.second != Use::Written || (range != nullptr && range->first_row);
    });
    const bool covers_reads =
        std::ranges::all_of(words, [&](const auto& word) { return layout.range_of(word.first) != nullptr; });
    return covers_writes && covers_reads && layout.row_count_ <= most_rows ? std::optional(layout)
                                                                           : std::nullopt;
  }
  return std::nullopt;
}

LaneLayout LaneLayout::within(const Rights& rights) const {
  LaneLayout layout;
  layout.row_count_ = row_count_;
  for (const LaneRange& range : ranges_) {
    const auto add = [&](uint64_t first, uint64_t end, bool is_writable) {
      // Only whole words.
      const auto skipped = static_cast<uint32_t>((first - range.address + 3) / 4 * 4);
      const auto reach = static_cast<uint32_t>((end - range.address) / 4 * 4);
      if (skipped >= reach) return;
      LaneRange& part = layout.ranges_.emplace_back(
          LaneRange{range.address + skipped, range.offset + skipped, reach - skipped});
      if (range.first_row) part.first_row = *range.first_row + skipped / 4;
      part.is_writable = is_writable;
    };
    if (!range.has_address) continue;
    for (const Region& readable : rights.parts_of({range.address, range.size}, may::read)) {
      uint64_t done = readable.address;
      for (const Region& writable :
           range.is_writable ? rights.parts_of(readable, may::write) : std::vector<Region>()) {
        add(std::exchange(done, writable.address + writable.size), writable.address, false);
        add(writable.address, done, true);
      }
      add(done, readable.address + readable.size, false);
    }
  }
  return layout;
}

const LaneRange* LaneLayout::range_at(uint64_t address) const {
  const auto found = std::ranges::find_if(ranges_, [&](const LaneRange& range) {
    return range.has_address && address - range.address < range.size;
  });
  return found == ranges_.end() ? nullptr : &*found;
}

}  // namespace bec::machine
