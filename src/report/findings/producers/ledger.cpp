#include "report/findings/producers/ledger.h"

#include "report/findings/producers/tables.h"
#include "support/error.h"

namespace bec::report {

using results::Tally;

size_t Ledger::instruction_at(uint64_t address) {
  const auto [entry, is_new] = instructions_.try_emplace(address);
  if (is_new)
    entry->second = findings_.code.find(address).value_or(findings_.place_of(Outside::ExceptionEntry));
  return entry->second;
}

ProductId Ledger::product_of(size_t instruction, uint32_t part, std::string_view name) {
  const auto [entry, is_new] = ids_.try_emplace({instruction, part}, products_.size());
  if (is_new) products_.push_back({instruction, std::string(name)});
  return entry->second;
}

void Ledger::note_use(ProductId id, const ValueUse& use) {
  ValueUse& longest = uses_[{id, use.instruction}];
  if (use.wait > longest.wait) longest = use;
}

void Ledger::note_variable(ProductId id, binary::VariableId variable) {
  auto& sightings = products_[id].sightings;
  for (auto& [seen, steps] : sightings) {
    if (seen != variable) continue;
    ++steps;
    return;
  }
  sightings.emplace_back(variable, 1);
}

uint64_t Ledger::end_of_uses(const results::Header& header, uint64_t last_fault) {
  constexpr uint64_t most_further_steps = 1'000'000;
  // One step more lets the run end, which reads the observed objects.
  return std::min(header.steps + 1, last_fault + most_further_steps);
}

std::string Ledger::name_of(const Product& product) const {
  if (!product.name.empty()) return product.name;
  if (product.sightings.empty()) return "(unnamed)";
  const auto most = std::ranges::max_element(product.sightings, {}, [](auto seen) { return seen.second; });
  return findings_.code.debug.variables[most->first].name;
}

void Ledger::fill_tables(Findings& findings, const results::Summary& summary) const {
  Tally total;
  for (const Product& product : products_) total.add(product.faults);
  if (total != summary.outcomes)
    throw InputError("{} is damaged: its rows do not fit its fault-free run", findings.path);

  // Rounding the running sums of each outcome keeps every table's total exact.
  const Tally scaled_total = summary.extrapolate(total);
  Tally counted;
  Tally before;
  std::vector<Charge> charges;
  for (const Product& product : products_) {
    counted.add(product.faults);
    Charge& charge = charges.emplace_back(Charge{product.instruction, name_of(product)});
    for (size_t column = 0; column < total.counts.size(); ++column) {
      const uint64_t whole = total.counts[column];
      if (whole == 0) continue;
      const auto after = static_cast<uint64_t>(
          (__uint128_t{counted.counts[column]} * scaled_total.counts[column] + whole / 2) / whole);
      charge.counts[column] = after - std::exchange(before.counts[column], after);
    }
  }
  for (const auto& [key, use] : uses_) charges[key.first].uses.push_back(use);
  add_producer_tables(findings, std::move(charges));
}

}  // namespace bec::report
