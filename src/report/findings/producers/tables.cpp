#include "report/findings/producers/tables.h"

#include <map>
#include <set>

namespace bec::report {
namespace {

/// A stack pointer is used all over a program.
constexpr size_t most_uses = 5;

template <typename Item>
void add_once(std::vector<Item>& items, const Item& item) {
  if (std::ranges::find(items, item) == items.end()) items.push_back(item);
}

/// The row of that scope that a charge counts for, without counts.
Row row_for(const Findings& findings, Scope scope, const Charge& charge) {
  Row row = scope == Scope::Value || scope == Scope::ProducerLine
                ? findings.line_row(charge.instruction)
                : findings.instruction_row(charge.instruction);
  if (scope == Scope::Value) row.name = charge.variable;
  if (scope == Scope::ProducerFunction && !row.function.empty()) return {row.function};
  return row;
}

/// Keeps the longest wait for each place.
void select_uses(const Findings& findings, std::vector<ValueUse>& uses) {
  std::ranges::sort(uses, {},
                    [](const ValueUse& use) { return std::tuple(~use.wait, use.instruction, use.reg); });
  std::set<std::string> places;
  std::vector<ValueUse> selected;
  for (const ValueUse& use : uses) {
    if (selected.size() == most_uses) break;
    if (places.insert(findings.describe_place(use.instruction)).second) selected.push_back(use);
  }
  uses = std::move(selected);
}

}  // namespace

void add_producer_tables(Findings& findings, std::vector<Charge> charges) {
  std::erase_if(charges, [](const Charge& charge) { return charge.counts == Counts{}; });
  std::ranges::stable_sort(charges, std::greater(), [](const Charge& charge) {
    const results::Tally faults{charge.counts};
    return std::pair(faults[results::Outcome::Sdc], faults.failing());
  });
  for (const Scope scope : producer_scopes) {
    std::vector<Row>& rows = findings.rows_of(scope);
    std::vector<Flow>& flows = findings.flows[static_cast<size_t>(scope)];
    std::map<std::tuple<std::string, binary::SourceLine, std::string>, size_t> places;
    for (const Charge& charge : charges) {
      Row row = row_for(findings, scope, charge);
      // Without a line, values go by their instructions and lines by their functions.
      const std::string within = scope == Scope::Value ? findings.describe_place(charge.instruction)
                                 : row.line.file == binary::no_file ? row.function
                                                                    : "";
      const auto [place, is_new] = places.try_emplace({row.name, row.line, within}, rows.size());
      if (is_new) {
        rows.push_back(std::move(row));
        flows.emplace_back();
      }
      add_to(rows[place->second].counts, charge.counts);
      Flow& flow = flows[place->second];
      add_once(flow.variables, charge.variable);
      add_once(flow.instructions, charge.instruction);
      // A function's first line also makes its frame, whose uses would hide those that matter.
      if (charge.variable == flow.variables.front())
        flow.uses.insert(flow.uses.end(), charge.uses.begin(), charge.uses.end());
    }
    for (Flow& flow : flows) select_uses(findings, flow.uses);
    findings.scopes.push_back(scope);
  }
}

}  // namespace bec::report
