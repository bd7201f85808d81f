#include "machine/rights.h"

namespace bec::machine {

Rights::Rights(std::vector<uint64_t> boundaries, const std::function<Grant(uint64_t)>& grant_at,
               bool allows_misaligned)
    : allows_misaligned_(allows_misaligned) {
  boundaries.push_back(0);
  std::ranges::sort(boundaries);
  for (const uint64_t first : boundaries) {
    const Grant grant = grant_at(first);
    if (ranges_.empty() || ranges_.back().grant != grant) ranges_.push_back({first, grant});
  }
  if (ranges_.size() == 1) ranges_.front().grant.rule = 0;
}

Rights Rights::unlimited() {
  return {{}, [](uint64_t) { return Grant{may::do_anything, may::do_anything}; }, /*allows_misaligned=*/true};
}

size_t Rights::range_at(uint64_t address) const {
  return std::ranges::upper_bound(ranges_, address, {}, &Range::first) - ranges_.begin() - 1;
}

std::optional<uint64_t> Rights::refusal(uint64_t address, unsigned size, Permissions needed,
                                        bool is_unprivileged) const {
  const size_t first = range_at(address);
  for (size_t range = first;; ++range) {
    const Grant& grant = ranges_[range].grant;
    if (grant.rule != ranges_[first].grant.rule) return address;
    if (((is_unprivileged ? grant.unprivileged : grant.permissions) & needed) != needed)
      return std::max(address, ranges_[range].first);
    if (last_of(range) - address >= size - 1 || range + 1 == ranges_.size()) return std::nullopt;
  }
}

std::optional<uint64_t> Rights::refusal_to_fetch(uint64_t address, unsigned size) const {
  for (size_t range = range_at(address);; ++range) {
    if ((ranges_[range].grant.permissions & may::execute) == 0)
      return std::max(address, ranges_[range].first);
    if (last_of(range) - address >= size - 1 || range + 1 == ranges_.size()) return std::nullopt;
  }
}

std::vector<Rights::Span> Rights::spans(Permissions needed) const {
  std::vector<Span> found;
  for (size_t range = 0; range < ranges_.size(); ++range) {
    const auto& [first, grant] = ranges_[range];
    if ((grant.permissions & needed) != needed) continue;
    if (found.empty() || found.back().last + 1 != first || ranges_[range - 1].grant.rule != grant.rule)
      found.push_back({first});
    found.back().last = last_of(range);
  }
  return found;
}

std::optional<Rights::Span> Rights::span_at(uint64_t address, Permissions needed) const {
  const size_t middle = range_at(address);
  const auto belongs = [&](size_t range) {
    const Grant& grant = ranges_[range].grant;
    return (grant.permissions & needed) == needed && grant.rule == ranges_[middle].grant.rule;
  };
  if (!belongs(middle)) return std::nullopt;
  size_t first = middle;
  size_t last = middle;
  while (first != 0 && belongs(first - 1)) --first;
  while (last + 1 != ranges_.size() && belongs(last + 1)) ++last;
  return Span{ranges_[first].first, last_of(last)};
}

std::vector<Region> Rights::parts_of(const Region& region, Permissions needed) const {
  std::vector<Region> parts;
  for (const Span& span : spans(needed)) {
    const uint64_t first = std::max(span.first, region.address);
    if (first > span.last || !region.contains(first, 1)) continue;
    Region& part = parts.emplace_back(region);
    part.address = first;
    part.size = std::min(span.last, region.address + region.size - 1) - first + 1;
    part.offset = region.offset_of(first);
  }
  return parts;
}

const Rights* RightsCache::of(ProtectionSettings settings) {
  // Faulty runs make ever new settings.
  constexpr size_t most_known = 1024;
  if (std::memcmp(latest_.data(), settings.data(), settings.size()) == 0) return latest_rights_;
  std::ranges::copy(settings, latest_.begin());
  if (known_.size() == most_known) known_.clear();
  const auto [entry, is_new] = known_.try_emplace(latest_);
  if (is_new) {
    Rights rights = environment_.rights(settings);
    if (rights != Rights::unlimited()) entry->second = std::make_unique<Rights>(std::move(rights));
  }
  return latest_rights_ = entry->second.get();
}

Rights Environment::rights(ProtectionSettings /*settings*/) const { return Rights::unlimited(); }

}  // namespace bec::machine
