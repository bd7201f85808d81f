#pragma once

#include "report/findings/producers/register_values.h"

namespace bec::report {

/// Charges each fault in a register to the instruction that has produced the value which it hits.
class RegisterProducers {
 public:
  /// Both must outlive it, and `rerun` is at its start.
  RegisterProducers(Findings& findings, Rerun& rerun)
      : findings_(findings),
        ledger_(findings),
        values_(findings, rerun, ledger_),
        open_(findings.registers.size()) {}

  /// Takes what `Store::for_each_step` visits.
  void count(uint64_t step, std::span<const results::Interval* const> covering, uint64_t changed);

  /// Adds the tables. Throws InputError.
  void finish(const results::Summary& summary);

 private:
  /// A stretch of steps, not yet ended, in which a register has kept its producer and its outcomes.
  struct Open {
    ProductId product = 0;
    results::Tally faults;  // At each step.
    uint64_t since = 0;     // Counted in the steps that were visited.
  };

  void close(const Open& open) { ledger_.charge(open.product, open.faults, visited_ - open.since); }

  Findings& findings_;
  Ledger ledger_;
  RegisterValues values_;
  std::vector<Open> open_;  // By register, and each flag has its own.
  uint64_t visited_ = 0;
  uint64_t last_step_ = 0;
};

}  // namespace bec::report
