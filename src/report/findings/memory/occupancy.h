#pragma once

#include <functional>
#include <map>

#include "results/spans.h"

namespace bec::report {

using HolderId = uint32_t;

/// What some bytes are used for.
struct Tenant {
  HolderId holder = 0;
  uint64_t base = 0;  ///< The address of the holder's first byte, if it has fields.

  bool operator==(const Tenant&) const = default;
};

/// Which tenant each address has as a run goes on. Its cost does not depend on the sizes of the ranges, which
/// reach from `first` up to `end`. At first, holder 0 has all of them.
class Occupancy {
 public:
  /// Is told of each stay once it is over. Those of one byte come in order.
  using Sink = std::function<void(results::Span bytes, results::Span steps, Tenant)>;

  explicit Occupancy(Sink sink) : sink_(std::move(sink)) {}

  /// Further changes hold for the faults from this step on.
  void advance_to(uint64_t step) { step_ = step; }

  /// For variables and blocks of the heap, which may contain a stack.
  void settle(uint64_t first, uint64_t end, Tenant tenant);
  /// For what is on a stack.
  void cover(uint64_t first, uint64_t end, Tenant tenant);
  /// Gives the bytes back to what has settled there.
  void uncover(uint64_t first, uint64_t end);

  Tenant at(uint64_t address) const { return std::prev(present_.upper_bound(address))->second.tenant; }

  template <typename Visit>
  void for_each_tenant(results::Span bytes, Visit&& visit) const {
    for (auto stay = std::prev(present_.upper_bound(bytes.first));
         stay != present_.end() && stay->first <= bytes.last; ++stay)
      visit(stay->second.tenant);
  }

  /// Ends every stay.
  void finish();

 private:
  struct Stay {
    Tenant tenant;
    uint64_t since = 0;
  };
  /// By first address. Each reaches up to the next, and the last one is only an end.
  using Stays = std::map<uint64_t, Stay>;

  /// Makes the range one stay, and reports those that it ends if they are the present ones.
  void replace(Stays& stays, uint64_t first, uint64_t end, Tenant tenant);

  Sink sink_;
  uint64_t step_ = 0;
  Stays settled_ = {{0, {}}, {~uint64_t{0}, {}}};
  Stays present_ = settled_;
};

}  // namespace bec::report
