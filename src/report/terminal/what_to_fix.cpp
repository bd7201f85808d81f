#include "report/terminal/what_to_fix.h"

#include <fmt/core.h>

#include "report/terminal/finding_tables.h"
#include "support/text.h"

namespace bec::report {

bool print_what_to_fix(const Findings& findings) {
  if (!findings.has(Scope::Value) || results::Tally{findings.total}.failing() == 0) return false;
  fmt::print("\nWhat to fix: the values that faults hit, and the most steps that each waits for a use.\n");
  print_failing_rows(findings, Scope::Value);
  if (!findings.advice.text.empty()) fmt::print("\n{}\n", findings.advice.text);
  if (!findings.advice.command.empty()) fmt::print("  {}\n", printable(findings.advice.command));
  return true;
}

}  // namespace bec::report
