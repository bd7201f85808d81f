#include "report/findings/memory/memory_findings.h"

#include "report/findings/memory/heap_tracker.h"
#include "report/findings/memory/outcomes.h"
#include "report/findings/memory/stack_tracker.h"
#include "report/findings/memory/store_tracker.h"
#include "support/error.h"

namespace bec::report {
namespace {

using results::Outcome;
using results::Span;
using results::Tally;

/// Tells `occupancy` of the run's frames and blocks, and `stores`, which may be null, of its steps.
void follow_run(const results::Header& header, Rerun& rerun, Holders& holders, Occupancy& occupancy,
                StoreTracker* stores) {
  uint64_t last_step = 0;
  for (const results::Part& part : header.parts) {
    if (!part.steps.is_empty()) last_step = std::max(last_step, std::prev(part.steps.end())->last);
  }
  if (stores != nullptr) last_step = Ledger::end_of_uses(header, last_step);
  StackTracker stacks(holders, occupancy, rerun);
  HeapTracker heap(holders, occupancy);
  while (rerun.advance(last_step)) {
    occupancy.advance_to(rerun.run().retired());
    stacks.follow();
    heap.follow(rerun.run());
    if (stores != nullptr) stores->follow();
  }
}

/// Counts the faults of each stay for its tenant, and makes rows of them in the end.
class MemoryTables {
 public:
  MemoryTables(Findings& findings, const Holders& holders, MemoryOutcomes& outcomes)
      : findings_(findings), holders_(holders), outcomes_(outcomes) {}

  void count(Span bytes, Span steps, Tenant tenant) {
    outcomes_.for_each_range(bytes, steps, [&](Span range, uint64_t faults) {
      const Piece piece = piece_of(range, tenant);
      by_piece_[piece][Outcome::Benign] += faults * range.count() / (piece.end - piece.first);
    });
    outcomes_.for_each_row(bytes, steps, [&](const results::Interval& row) {
      const Piece piece = piece_of({row.location, row.location}, tenant);
      by_piece_[piece].add(outcomes_.beyond_range(row));
      if (findings_.timeline) extend_timeline(row, piece);
    });
  }

  /// Returns the sum of the rows.
  Tally finish(bool knows_frames) {
    std::vector<std::pair<Piece, Tally>> pieces(by_piece_.begin(), by_piece_.end());
    std::ranges::sort(pieces, {}, &std::pair<Piece, Tally>::first);
    Tally total;
    absl::flat_hash_map<Piece, size_t> fields;
    for (const auto& [piece, of_byte] : pieces) {
      const Holder& holder = holders_[piece.holder];
      holders_.data().types.for_each_field(
          type_of(holder), piece.first, piece.end, [&](const std::string& path, uint64_t bytes) {
            Tally tally;
            tally.add(of_byte, bytes);
            total.add(tally);
            fields[piece] = add_field(holder, path, tally.counts, knows_frames);
          });
    }
    for (auto& [address, track] : tracks_) {
      pad(address, track, findings_.timeline->steps.size());
      for (Stretch& stretch : track.stretches) {
        if (stretch.variable != Stretch::no_variable)
          stretch.variable = fields.at(shown_pieces_[stretch.variable]);
      }
      findings_.timeline->addresses.push_back(address);
      findings_.timeline->registers.push_back(std::move(track.stretches));
    }
    return total;
  }

 private:
  /// Bytes of a holder, by their offsets. One without fields has all of its bytes at offset 0.
  struct Piece {
    HolderId holder = 0;
    uint64_t first = 0;
    uint64_t end = 1;

    auto operator<=>(const Piece&) const = default;
    template <typename Hash>
    friend Hash AbslHashValue(Hash hash, const Piece& piece) {  // NOLINT(readability-identifier-naming)
      return Hash::combine(std::move(hash), piece.holder, piece.first, piece.end);
    }
  };

  struct Track {
    std::vector<Stretch> stretches;  // Until `finish`, their variables are places in `shown_pieces_`.
    size_t end = 0;
  };

  binary::TypeId type_of(const Holder& holder) const {
    return holder.object ? holders_.data().objects[*holder.object].type : binary::DataTypes::plain;
  }

  Piece piece_of(Span bytes, Tenant tenant) const {
    if (type_of(holders_[tenant.holder]) == binary::DataTypes::plain) return {tenant.holder};
    return {tenant.holder, bytes.first - tenant.base, bytes.last + 1 - tenant.base};
  }

  /// `within` tells apart rows that look the same.
  size_t add_row(Scope scope, Row row, std::array<size_t, 3> within = {}) {
    std::vector<Row>& rows = findings_.rows_of(scope);
    const auto [entry, is_new] =
        places_.try_emplace({scope, row.name, row.function, row.line, within}, rows.size());
    is_new ? rows.push_back(std::move(row)) : add_to(rows[entry->second].counts, row.counts);
    return entry->second;
  }

  size_t add_field(const Holder& holder, const std::string& path, const Counts& counts, bool knows_frames) {
    binary::SourceLine line;
    if (holder.object) {
      const binary::DataObject& object = holders_.data().objects[*holder.object];
      line = findings_.code.add_line(object.file, object.line);
    }
    const std::string frame = !knows_frames          ? "(unknown)"
                              : holder.frame.empty() ? "(in no frame)"
                                                     : holder.frame;
    const std::array owners = {
        add_row(Scope::Variable, {holder.name, holder.function, line, counts}),
        add_row(Scope::Frame, {frame, "", {}, counts}),
        add_row(Scope::Area, {std::string(area_names[static_cast<size_t>(holder.area)]), "", {}, counts})};
    const size_t field = add_row(Scope::Field, {holder.name + path, holder.function, line, counts}, owners);
    if (field == findings_.field_owners.size()) findings_.field_owners.push_back(owners);
    return field;
  }

  /// Fills the track up to that position with faults that have no row.
  void pad(uint64_t address, Track& track, size_t end) const {
    const std::vector<uint64_t>& steps = findings_.timeline->steps;
    while (track.end < end) {
      const auto [faults, until] = outcomes_.faults_from(address, steps[track.end]);
      const size_t next =
          std::lower_bound(steps.begin() + track.end, steps.begin() + end, until) - steps.begin();
      if (track.stretches.empty() || track.stretches.back().variable != Stretch::no_variable ||
          track.stretches.back().bits[0] != faults)
        track.stretches.push_back({0, {faults}});
      track.stretches.back().length += next - std::exchange(track.end, next);
    }
  }

  void extend_timeline(const results::Interval& row, const Piece& piece) {
    const std::vector<uint64_t>& steps = findings_.timeline->steps;
    const size_t first = std::ranges::lower_bound(steps, row.first) - steps.begin();
    const size_t end = std::ranges::upper_bound(steps, row.last) - steps.begin();
    if (first >= end) return;
    Track& track = tracks_[row.location];
    pad(row.location, track, first);
    track.stretches.push_back({end - first, row.bits, shown_pieces_.size()});
    track.end = end;
    shown_pieces_.push_back(piece);
  }

  Findings& findings_;
  const Holders& holders_;
  MemoryOutcomes& outcomes_;
  absl::flat_hash_map<Piece, Tally> by_piece_;  // For each of its bytes.
  std::map<std::tuple<Scope, std::string, std::string, binary::SourceLine, std::array<size_t, 3>>, size_t>
      places_;
  std::map<uint64_t, Track> tracks_;  // By address.
  std::vector<Piece> shown_pieces_;
};

}  // namespace

void count_memory(Findings& findings, const results::Store& store, const results::Summary& summary,
                  const binary::Executable& executable, std::optional<Window> window, Rerun* rerun,
                  bool finds_producers) {
  if (window) {
    Timeline& timeline = findings.timeline.emplace();
    store.for_each_step_row([&](const results::StepRow& row) {
      timeline.add_step(row.step, findings.instruction_of(row), *window);
    });
  }
  MemoryOutcomes outcomes(store, summary);
  Holders holders(executable);
  MemoryTables tables(findings, holders, outcomes);
  Occupancy occupancy(std::bind_front(&MemoryTables::count, &tables));
  holders.settle_statics(occupancy);
  const auto stores = finds_producers
                          ? std::make_unique<StoreTracker>(findings, *rerun, holders, occupancy, outcomes)
                          : nullptr;
  if (rerun != nullptr) follow_run(summary.header, *rerun, holders, occupancy, stores.get());
  occupancy.advance_to(summary.header.steps);
  occupancy.finish();
  if (tables.finish(rerun != nullptr) != summary.outcomes)
    throw InputError("{} is damaged: its rows do not fit its steps and its memory", store.path());
  if (stores) stores->finish(summary);
  if (findings.code.debug.damage.empty()) findings.code.debug.damage = holders.data().damage;
}

}  // namespace bec::report
