#pragma once

#include <optional>
#include <vector>

#include "bits/word.h"
#include "campaign/segment.h"

namespace bec::campaign {

/// One bit of one site.
using FaultId = uint32_t;

/// The fault classes of a segment. Each class is named by its representative.
class Plan {
 public:
  static constexpr FaultId masked = ~FaultId{0};

  /// Each fault starts in a class of its own.
  explicit Plan(const Segment& segment);

  FaultId size() const { return static_cast<FaultId>(known_.size()); }
  FaultId id(SiteId site, unsigned bit) const { return site << shift_ | bit; }
  SiteId site_of(FaultId fault) const { return fault >> shift_; }
  uint8_t bit_of(FaultId fault) const { return fault & ((1U << shift_) - 1); }

  /// `masked`, or the fault that stands for this one while its run stays on the control-flow graph.
  FaultId representative(FaultId fault) const { return classes_[fault].representative; }
  /// The fault that stands for this one wherever its run goes.
  FaultId sure_representative(FaultId fault) const { return classes_[fault].sure_representative; }
  /// The outcome of a representative, if it follows from the fault-free run and so needs no injection.
  std::optional<machine::Outcome> known_outcome(FaultId fault) const {
    return known_[fault] == 0 ? std::nullopt
                              : std::optional(static_cast<machine::Outcome>(known_[fault] - 1));
  }
  /// Whether the fault's run is known to take the fault-free path for as long as it lasts.
  bool keeps_to_path(FaultId fault) const {
    return representative(fault) == masked || known_[representative(fault)] != 0;
  }

  void mask(FaultId fault) { classes_[fault] = {masked, masked}; }
  void settle(FaultId fault, machine::Outcome outcome) { known_[fault] = static_cast<uint8_t>(outcome) + 1; }
  /// Puts `fault` into the class of `other`, whose own class must not change afterwards.
  void join(FaultId fault, FaultId other, bool assumes_graph) {
    classes_[fault] = classes_[other];
    if (assumes_graph && !keeps_to_path(other)) classes_[fault].sure_representative = fault;
  }

  /// The same for some bits of a site. Each joins the same bit of `other`.
  void mask_all(SiteId site, uint64_t chosen) {
    Membership* const classes = &classes_[id(site, 0)];
    bits::for_each_bit(chosen, [&](unsigned bit) { classes[bit] = {masked, masked}; });
  }
  void join_all(SiteId site, uint64_t chosen, SiteId other, uint64_t assume_graph) {
    const FaultId first = id(site, 0);
    const FaultId first_other = id(other, 0);
    bits::for_each_bit(chosen & ~assume_graph,
                       [&](unsigned bit) { join(first + bit, first_other + bit, false); });
    bits::for_each_bit(chosen & assume_graph,
                       [&](unsigned bit) { join(first + bit, first_other + bit, true); });
  }

  /// Planners number the bits of values, and take those within steps and those that are not stored for
  /// faults too. This leaves only the real ones, numbered from each site's first. `idle_bits` has, by site,
  /// those at which the model's fault is no flip since it changes nothing. They become masked.
  void keep_real_faults(const Segment& segment, std::span<const uint64_t> idle_bits = {});

 private:
  void choose_injectable_representatives(const Segment& segment, std::span<const uint64_t> idle_bits);
  void drop_shifts(const Segment& segment);

  struct Membership {
    FaultId representative;
    FaultId sure_representative;
  };

  unsigned shift_;
  std::vector<uint8_t> known_;  // One more than the outcome, or 0.
  std::unique_ptr<Membership[]> classes_;
};

}  // namespace bec::campaign
