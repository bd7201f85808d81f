#include "report/endings.h"

#include "report/table.h"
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

Json endings_json(std::span<const EndingRow> endings) {
  Json counts = Json::object();
  for (const auto& [name, tally] : endings) counts[name] = tally.total();
  return counts;
}

}  // namespace bec::report
