#include "campaign/models/factories.h"
#include "campaign/pruning/memory_planner.h"
#include "campaign/pruning/register_sites.h"
#include "platform/board/places.h"
#include "support/error.h"

namespace bec::campaign {
namespace {

using machine::Fault;
using machine::Offset;
using Use = machine::StorageObserver::Use;

/// Chosen bytes in a row, within one region.
struct Range {
  uint64_t address = 0;
  Offset offset = 0;
  Offset size = 0;
};

results::Spans choose_bytes(const platform::Guest& guest, const std::vector<std::string>& locations) {
  const machine::MemoryMap& map = guest.target.map;
  std::vector<results::Span> spans;
  for (const std::string& text : locations) {
    const auto [address, size] = platform::resolve_object(guest.executable, "--locations", text);
    for (uint64_t done = 0; done < size;) {
      const machine::Region* region = map.find(address + done);
      if (region == nullptr || region->device || address + done < address) {
        throw InputError("--locations {}: {:#x} is {}", text, address + done,
                         region != nullptr && region->device ? "in a device, which has no memory"
                                                             : "not in the memory map");
      }
      done += std::min(size - done, region->size - (address + done - region->address));
    }
    spans.push_back({address, address + size - 1});
  }
  for (const machine::Region& region : map.regions()) {
    if (locations.empty() && region.writable && !region.device)
      spans.push_back({region.address, region.address + region.size - 1});
  }
  if (spans.empty())
    throw InputError(
        "--model memory: the memory map has nothing writable; choose code or constants with --locations");
  return results::Spans(std::move(spans));
}

/// A location is a byte, and has the faults whose lowest bit is in it. None reaches out of its range.
class MemoryFaults final : public FaultModel {
 public:
  MemoryFaults(platform::Guest& guest, const ModelSetting& setting, const results::Spans& bytes)
      : FaultModel(guest, setting), extent_((std::bit_width(shape().mask_at(7, ~uint64_t{0})) + 7) / 8) {
    machine::MemoryMap& map = guest.target.map;
    for (const machine::Region& region : map.regions()) {
      if (region.device) continue;
      bytes.for_each_within(
          region.address, region.address + region.size - 1, [&](uint64_t first, uint64_t last) {
            ranges_.push_back({first, region.offset_of(first), static_cast<Offset>(last - first + 1)});
            map.admit_faults(first);
          });
    }
    std::ranges::sort(ranges_, {}, &Range::address);
    for (unsigned size = 1; size <= 8; ++size)
      faults_by_room_[size] = shape().positions(bits::low_mask(8 * size)) & 0xff;
  }

  const std::vector<machine::RegisterInfo>& locations() const override { return no_names_; }

  std::vector<LocationGroup> groups() const override {
    std::vector<LocationGroup> found;
    for (const Range& range : ranges_) {
      const Offset plain = range.size - std::min(range.size, extent_ - 1);
      if (plain != 0) found.push_back({{range.address, range.address + plain - 1}, faults_by_room_[8]});
      for (Offset index = plain; index < range.size; ++index)
        found.push_back(
            {{range.address + index, range.address + index}, faults_by_room_[range.size - index]});
    }
    return found;
  }

  uint64_t faults_of(Location location, unsigned /*instruction_size*/) const override {
    if (extent_ == 1) return faults_by_room_[1];
    const Range& range = range_of(location);
    return faults_by_room_[std::min<uint64_t>(8, range.size - (location - range.address))];
  }

  Fault fault_at(const FaultPoint& point) const override {
    return {point.step,     offset_of(point.location), Fault::Space::Storage,
            shape().effect, shape().duration,          shape().mask_at(point.bit, ~uint64_t{0})};
  }

  void list_uses(const StepAccesses& step, std::vector<LocationUse>& uses) const override {
    const size_t first = uses.size();
    size_t parts = 0;
    for (const StorageAccess& access : step.storage) {
      for (const Range& range : ranges_) {
        const Offset low = std::max(access.offset, range.offset);
        const Offset end = std::min(access.offset + access.length, range.offset + range.size);
        if (low >= end) continue;
        ++parts;
        for (Offset offset = low - std::min(low - range.offset, extent_ - 1); offset < end; ++offset) {
          const bool is_within =
              offset >= low && std::min(offset + extent_, range.offset + range.size) <= end;
          const bool overwrites = access.use == Use::Written && is_within;
          uses.push_back({range.address + (offset - range.offset), !overwrites, overwrites});
        }
      }
    }
    if (parts > 1) combine(uses, first);
  }

  bool may_be_read(Location location, uint64_t step, const machine::FaultFreeRun& run) const override {
    for (Offset offset = offset_of(location), end = offset + extent_; offset < end; ++offset) {
      const machine::ByteUses uses = run.uses(step, offset);
      if (((uses.read | uses.shown) >> offset % 8 & 1) != 0) return true;
    }
    return shape().lasts_forever();
  }

  std::unique_ptr<SiteFinder> make_site_finder(const machine::FaultFreeRun& fault_free) const override {
    std::unique_ptr<SiteFinder> sites = FaultModel::make_site_finder(fault_free);
    return level() == PruningLevel::Trace ? with_register_links(std::move(sites), target(), fault_free)
                                          : std::move(sites);
  }

  Plan plan(const Segment& segment, const machine::FaultFreeRun& fault_free) const override {
    return plan_memory_faults(segment, *this, fault_free, extent_);
  }

 private:
  const Range& range_of(Location location) const {
    return *(std::ranges::upper_bound(ranges_, location, {}, &Range::address) - 1);
  }
  Offset offset_of(Location location) const {
    const Range& range = range_of(location);
    return range.offset + static_cast<Offset>(location - range.address);
  }

  /// Makes one of the uses of a location by several accesses.
  static void combine(std::vector<LocationUse>& uses, size_t first) {
    const std::span own = std::span(uses).subspan(first);
    if (std::ranges::adjacent_find(own, std::greater_equal(), &LocationUse::location) == own.end()) return;
    std::ranges::stable_sort(own, {}, &LocationUse::location);
    size_t latest = first;
    for (const LocationUse use : own.subspan(1)) {
      LocationUse& earlier = uses[latest];
      if (use.location != earlier.location) {
        uses[++latest] = use;
        continue;
      }
      // A use that only writes a part counts as a read, so any earlier one may have written.
      earlier = {use.location, earlier.is_read || use.is_read, earlier.is_overwritten || use.is_overwritten,
                 earlier.reads_own_write || use.is_read};
    }
    uses.resize(latest + 1);
  }

  Offset extent_;  // How many bytes the faults of a location reach over.
  std::vector<Range> ranges_;
  std::array<uint64_t, 9> faults_by_room_{};  // By the bytes from a location to the end of its range.
  std::vector<machine::RegisterInfo> no_names_;
};

}  // namespace

std::unique_ptr<FaultModel> memory_faults(platform::Guest& guest, const ModelSetting& setting,
                                          const std::vector<std::string>& locations) {
  const results::Spans bytes = choose_bytes(guest, locations);
  for (const results::Span& span : locations.empty() ? results::Spans() : bytes)
    platform::add_setting(guest.settings, "locations", fmt::format("{:#x}:{}", span.first, span.count()));
  return std::make_unique<MemoryFaults>(guest, setting, bytes);
}

}  // namespace bec::campaign
