#pragma once

#include <absl/container/flat_hash_map.h>

#include <functional>
#include <memory>
#include <optional>

#include "machine/hart.h"

namespace bec::machine {

/// A set of kinds of access, by bit.
using Permissions = uint8_t;

constexpr Permissions permission_for(Access access) { return 1 << static_cast<unsigned>(access); }

namespace may {
inline constexpr Permissions read = permission_for(Access::Read);
inline constexpr Permissions write = permission_for(Access::Write);
inline constexpr Permissions execute = permission_for(Access::Execute);
inline constexpr Permissions do_anything = read | write | execute;
}  // namespace may

/// What the processor's memory protection lets the running code do at each address. An access needs the
/// memory map's consent as well.
class Rights {
 public:
  struct Grant {
    Permissions permissions = 0;
    Permissions unprivileged = 0;  ///< For the accesses that ask for no more than that.
    uint8_t rule = 0;              ///< One access cannot reach addresses that fall under different rules.

    bool operator==(const Grant&) const = default;
  };

  /// Both ends are included, so that one can hold every address.
  struct Span {
    uint64_t first = 0;
    uint64_t last = 0;
  };

  /// `grant_at` may change its answer only at the `boundaries`, which come in any order.
  Rights(std::vector<uint64_t> boundaries, const std::function<Grant(uint64_t address)>& grant_at,
         bool allows_misaligned);
  static Rights unlimited();

  bool allows_misaligned() const { return allows_misaligned_; }

  /// The address to blame, unless the access is allowed.
  std::optional<uint64_t> refusal(uint64_t address, unsigned size, Permissions needed,
                                  bool is_unprivileged = false) const;
  /// The same for fetching an instruction, whose parts may fall under different rules.
  std::optional<uint64_t> refusal_to_fetch(uint64_t address, unsigned size) const;

  /// The longest spans, rising, within each of which any such access is allowed.
  std::vector<Span> spans(Permissions needed) const;
  /// The one of those that holds the address.
  std::optional<Span> span_at(uint64_t address, Permissions needed) const;

  /// The parts of a region that lie in those spans. Their storage is the region's.
  std::vector<Region> parts_of(const Region& region, Permissions needed) const;

  bool operator==(const Rights&) const = default;

 private:
  /// It lasts until the next one.
  struct Range {
    uint64_t first = 0;
    Grant grant;

    bool operator==(const Range&) const = default;
  };

  size_t range_at(uint64_t address) const;
  uint64_t last_of(size_t range) const {
    return range + 1 == ranges_.size() ? ~uint64_t{0} : ranges_[range + 1].first - 1;
  }

  bool allows_misaligned_;
  std::vector<Range> ranges_;
};

/// Spares a run working out its rights at each step. A kernel goes through the same few settings again and
/// again.
class RightsCache {
 public:
  explicit RightsCache(const Environment& environment) : environment_(environment) {}

  /// Null if they are unlimited. They last until the next call.
  const Rights* of(ProtectionSettings settings);

 private:
  using Key = std::array<uint8_t, hidden::protection_size>;

  const Environment& environment_;
  absl::flat_hash_map<Key, std::unique_ptr<const Rights>> known_;
  Key latest_{};
  const Rights* latest_rights_ = nullptr;
};

}  // namespace bec::machine
