#pragma once

#include "report/findings/memory/holders.h"
#include "report/findings/memory/outcomes.h"
#include "report/findings/producers/ledger.h"
#include "report/findings/rerun.h"

namespace bec::report {

/// Follows a run to charge each fault in memory to the instruction that has last written its byte.
class StoreTracker {
 public:
  /// The references must outlive it. `names` tells what bytes are used for, and `rerun` is at its start.
  StoreTracker(Findings& findings, Rerun& rerun, Holders& holders, const Occupancy& names,
               MemoryOutcomes outcomes);

  /// To be called after each step, once `names` has followed it.
  void follow();

  /// To be called once the run cannot advance. Adds the tables. Throws InputError.
  void finish(const results::Summary& summary);

 private:
  /// A tenant of `contents_` that has this bit is a product, and its base the first step at which it is
  /// there. Any other is a holder with its first contents.
  static constexpr HolderId is_written = HolderId{1} << 31;

  ProductId product_of(Tenant tenant);
  void note_reads(size_t instruction, uint64_t step);
  void count(results::Span bytes, results::Span steps, Tenant tenant);

  Findings& findings_;
  Rerun& rerun_;
  const Holders& holders_;
  const Occupancy& names_;
  MemoryOutcomes outcomes_;
  Ledger ledger_;
  Occupancy contents_;
};

}  // namespace bec::report
