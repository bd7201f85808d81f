#include "campaign/pruning/use_sites.h"

#include <deque>

namespace bec::campaign {
namespace {

Site site_of(const FaultModel& model, Location location, uint64_t first, const SegmentSteps& steps) {
  const uint64_t faults = model.faults_of(location, steps.accesses().instruction_size);
  const auto width = static_cast<uint8_t>(std::bit_width(faults));
  return {.first = first,
          .last = steps.step(),
          .location = location,
          .operation = steps.first_operation(),
          .width = width,
          .holes = bits::low_mask(width) & ~faults};
}

/// Runs ahead, to tell which locations are read between the end of a period and its cut-off.
class Lookahead {
 public:
  Lookahead(const FaultModel& model, const machine::FaultFreeRun& fault_free)
      : model_(model), arrivals_(fault_free.arrivals()), run_(model.target()) {
    run_.observe(&log_);
    const machine::Target& target = model.target();
    for (const machine::AddressRange& object : target.observed) {
      target.map.for_each_part(object.address, object.size, [&](machine::Offset offset, uint32_t length) {
        log_.accessed(AccessLog::Use::Read, offset, length);
      });
    }
    model.list_uses({.storage = log_.accesses}, uses_);
    for (const LocationUse& use : uses_) observed_.push_back(use.location);
  }

  /// Rising. It may list more. Periods must be asked for in order.
  std::vector<Location> read_after(size_t period) {
    const size_t end = std::min<size_t>(period + model_.target().horizon->periods, arrivals_.size() + 1);
    for (; first_period_ + reads_.size() < end;) record_period(first_period_ + reads_.size());
    for (; first_period_ <= period && !reads_.empty(); ++first_period_) reads_.pop_front();
    std::vector<Location> all = observed_;
    for (const std::vector<Location>& reads : reads_) all.insert(all.end(), reads.begin(), reads.end());
    std::ranges::sort(all);
    all.erase(std::ranges::unique(all).begin(), all.end());
    return all;
  }

 private:
  void record_period(size_t period) {
    std::vector<Location>& reads = reads_.emplace_back();
    absl::flat_hash_set<Location> settled;
    for (bool goes_on = true;
         goes_on && (period == arrivals_.size() || run_.retired() < arrivals_[period]);) {
      log_.accesses.clear();
      uses_.clear();
      goes_on = run_.advance();
      model_.list_uses(goes_on ? StepAccesses::of(run_.last_step(), log_.accesses)
                               : StepAccesses{.storage = log_.accesses},
                       uses_);
      for (const LocationUse& use : uses_) {
        if (!use.is_read && model_.shape().lasts_forever()) continue;
        if (settled.insert(use.location).second && use.is_read) reads.push_back(use.location);
      }
    }
  }

  const FaultModel& model_;
  const std::vector<uint64_t>& arrivals_;
  machine::Interpreter run_;
  AccessLog log_;
  std::vector<LocationUse> uses_;
  std::vector<Location> observed_;
  size_t first_period_ = 0;
  std::deque<std::vector<Location>> reads_;  // By period, from the first.
};

class UseSites final : public SiteFinder {
 public:
  UseSites(const FaultModel& model, const machine::FaultFreeRun& fault_free)
      : model_(model), shape_(model.shape()), fault_free_(fault_free) {
    if (model.target().horizon && !shape_.lasts_one_step()) lookahead_.emplace(model, fault_free);
  }

  void add_sites(Segment& segment) override {
    ++segment_count_;
    size_t arrival = 0;
    for (SegmentSteps steps(segment); steps.advance();) {
      uses_.clear();
      model_.list_uses(steps.accesses(), uses_);
      for (const LocationUse& use : uses_) add_use(segment, steps, use);
      if (arrival < segment.arrivals.size() && segment.arrivals[arrival] == steps.end_operation())
        end_period(segment, steps, segment.first_period + arrival++);
    }
    if (segment.is_last) end_dead_intervals(segment, segment.end());
    for (Site& site : segment.sites) {
      if (site.next.site != open) continue;
      const bool is_read = !segment.is_last && model_.may_be_read(site.location, segment.end(), fault_free_);
      site.next = {static_cast<uint32_t>(segment.operations.size()),
                   is_read ? NextAccess::beyond : NextAccess::dead};
    }
  }

 private:
  /// In a site whose next access has not come yet.
  static constexpr SiteId open = NextAccess::beyond - 1;

  struct History {
    uint64_t unused_since = 0;
    uint32_t segment = 0;  // In which `latest` is a site.
    SiteId latest = 0;
  };

  void link(Segment& segment, const History& history, NextAccess next) const {
    if (history.segment == segment_count_ && segment.sites[history.latest].next.site == open)
      segment.sites[history.latest].next = next;
  }

  void add_dead(Segment& segment, Location location, uint64_t first, uint64_t end) const {
    if (first < end && !model_.locations().empty()) segment.dead.push_back({location, first, end - 1});
  }

  void add_use(Segment& segment, const SegmentSteps& steps, const LocationUse& use) {
    History& history = histories_[use.location];
    const uint64_t now = steps.step();
    uint64_t first = std::max(std::exchange(history.unused_since, now + 1), period_start_);
    if (!use.is_read && !shape_.lasts_forever()) {
      link(segment, history, {steps.first_operation()});
      return add_dead(segment, use.location, first, now + 1);
    }
    if (shape_.lasts_one_step()) add_dead(segment, use.location, std::exchange(first, now), now);
    Site site = site_of(model_, use.location, first, steps);
    if (site.width == 0) return;
    site.is_read = use.is_read;
    site.reads_own_write = use.reads_own_write;
    const bool is_over = shape_.lasts_one_step() || (use.is_overwritten && !shape_.lasts_forever());
    site.next = {steps.first_operation(), is_over ? NextAccess::dead : open};
    add_site(segment, history, site);
  }

  void add_site(Segment& segment, History& history, const Site& site) const {
    const auto id = static_cast<SiteId>(segment.sites.size());
    link(segment, history, {site.operation, id});
    history.segment = segment_count_;
    history.latest = id;
    segment.sites.push_back(site);
  }

  /// The faults of the next period are cut off elsewhere, so no interval goes on into it.
  void end_period(Segment& segment, const SegmentSteps& steps, size_t period) {
    const uint64_t arrival = steps.step() + 1;
    const NextAccess beyond{steps.end_operation(), NextAccess::beyond};
    for (const Location location : lookahead_ ? lookahead_->read_after(period) : std::vector<Location>()) {
      History& history = histories_[location];
      Site site = site_of(model_, location,
                          std::max(std::exchange(history.unused_since, arrival), period_start_), steps);
      site.is_read = false;
      site.next = beyond;
      site.has_faults() && site.width != 0 ? add_site(segment, history, site)
                                           : link(segment, history, beyond);
    }
    for (auto site = segment.sites.rbegin(); site != segment.sites.rend() && site->last >= period_start_;
         ++site) {
      if (site->next.site == open) site->next = {steps.end_operation()};
    }
    end_dead_intervals(segment, arrival);
    period_start_ = arrival;
  }

  void end_dead_intervals(Segment& segment, uint64_t end) {
    for (Location location = 0; location < model_.locations().size(); ++location)
      add_dead(segment, location, std::exchange(histories_[location].unused_since, end), end);
  }

  const FaultModel& model_;
  FaultShape shape_;
  const machine::FaultFreeRun& fault_free_;
  std::optional<Lookahead> lookahead_;
  absl::flat_hash_map<Location, History> histories_;
  std::vector<LocationUse> uses_;
  uint32_t segment_count_ = 0;
  uint64_t period_start_ = 0;
};

class EveryStep final : public SiteFinder {
 public:
  explicit EveryStep(const FaultModel& model) : model_(model), groups_(model.groups()) {}

  void add_sites(Segment& segment) override {
    for (SegmentSteps steps(segment); steps.advance();) {
      for (const auto& [locations, faults] : groups_) {
        for (uint64_t index = 0; index < locations.count(); ++index) {
          if (const Site site = site_of(model_, locations.first + index, steps.step(), steps);
              site.width != 0)
            segment.sites.push_back(site);
        }
      }
    }
  }

 private:
  const FaultModel& model_;
  std::vector<LocationGroup> groups_;
};

}  // namespace

std::unique_ptr<SiteFinder> sites_at_uses(const FaultModel& model, const machine::FaultFreeRun& fault_free) {
  return std::make_unique<UseSites>(model, fault_free);
}

std::unique_ptr<SiteFinder> sites_at_every_step(const FaultModel& model) {
  return std::make_unique<EveryStep>(model);
}

}  // namespace bec::campaign
