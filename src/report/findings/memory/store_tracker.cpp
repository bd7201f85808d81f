#include "report/findings/memory/store_tracker.h"

namespace bec::report {

using results::Span;
using results::Tally;

StoreTracker::StoreTracker(Findings& findings, Rerun& rerun, Holders& holders, const Occupancy& names,
                           MemoryOutcomes outcomes)
    : findings_(findings),
      rerun_(rerun),
      holders_(holders),
      names_(names),
      outcomes_(std::move(outcomes)),
      ledger_(findings),
      contents_(std::bind_front(&StoreTracker::count, this)) {
  holders.settle_statics(contents_);
}

void StoreTracker::follow() {
  const uint64_t next = rerun_.run().retired();
  const size_t instruction = ledger_.instruction_at(rerun_.step().instruction->address);
  note_reads(instruction, next - 1);
  contents_.advance_to(next);
  for (size_t left = rerun_.writes().size(); const Span& bytes : rerun_.writes()) {
    const size_t writer =
        left-- > rerun_.stacked().size() ? instruction : findings_.place_of(Outside::ExceptionEntry);
    const HolderId holder = names_.at(bytes.first).holder;
    contents_.cover(bytes.first, bytes.last + 1,
                    {is_written | ledger_.product_of(writer, holder, holders_[holder].name), next});
  }
}

void StoreTracker::finish(const results::Summary& summary) {
  note_reads(findings_.place_of(Outside::End), rerun_.run().retired() - 1);
  contents_.advance_to(summary.header.steps);
  contents_.finish();
  ledger_.fill_tables(findings_, summary);
}

ProductId StoreTracker::product_of(Tenant tenant) {
  if ((tenant.holder & is_written) != 0) return tenant.holder & ~is_written;
  return ledger_.product_of(findings_.place_of(Outside::Start), tenant.holder, holders_[tenant.holder].name);
}

void StoreTracker::note_reads(size_t instruction, uint64_t step) {
  for (const Span& bytes : rerun_.reads()) {
    contents_.for_each_tenant(bytes, [&](Tenant tenant) {
      const uint64_t since = (tenant.holder & is_written) != 0 ? tenant.base : 0;
      if (since <= step)
        ledger_.note_use(product_of(tenant), {instruction, ir::no_register, step + 1 - since});
    });
  }
}

void StoreTracker::count(Span bytes, Span steps, Tenant tenant) {
  Tally faults;
  outcomes_.for_each_range(bytes, steps, [&](Span range, uint64_t of_byte) {
    faults[results::Outcome::Benign] += of_byte * range.count();
  });
  outcomes_.for_each_row(bytes, steps,
                         [&](const results::Interval& row) { faults.add(outcomes_.beyond_range(row)); });
  if (faults != Tally()) ledger_.charge(product_of(tenant), faults, 1);
}

}  // namespace bec::report
