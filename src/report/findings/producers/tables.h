#pragma once

#include "report/findings/findings.h"

namespace bec::report {

/// The faults that hit one value of one instruction.
struct Charge {
  size_t instruction = 0;
  std::string variable;
  Counts counts{};
  std::vector<ValueUse> uses;  ///< In any order.
};

/// Groups them into the rows of `producer_scopes`.
void add_producer_tables(Findings& findings, std::vector<Charge> charges);

}  // namespace bec::report
