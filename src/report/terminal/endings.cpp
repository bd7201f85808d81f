#include "report/terminal/endings.h"

#include <fmt/core.h>

#include "report/terminal/table.h"
#include "support/text.h"

namespace bec::report {

void print_endings(std::span<const EndingRow> endings) {
  if (endings.empty()) return;
  Table table({"Ending", "faults", "benign", "sdc"});
  for (const auto& [name, tally] : endings) {
    table.add({name, with_commas(tally.total()), with_commas(tally[machine::Outcome::Benign]),
               with_commas(tally[machine::Outcome::Sdc])});
  }
  fmt::print("\n");
  table.print();
}

}  // namespace bec::report
