#pragma once

#include <absl/container/flat_hash_map.h>

#include "report/findings/findings.h"
#include "results/summary.h"

namespace bec::report {

using ProductId = uint32_t;

/// What one instruction puts into one register, or into one variable in memory, over all of its executions.
struct Product {
  size_t instruction = 0;  ///< Its place in the code, or one of the places that `Findings::place_of` adds.
  std::string name;        ///< Empty leaves it to `sightings`.
  results::Tally faults;
  /// For how many steps the debug information has taken it for each variable.
  std::vector<std::pair<binary::VariableId, uint64_t>> sightings;
};

/// Collects the faults and the uses of each product of a run.
class Ledger {
 public:
  /// `findings` must outlive it.
  explicit Ledger(const Findings& findings) : findings_(findings) {}

  /// The place in the code of the instruction at this address. A fetch that traps has none, and counts as a
  /// part of entering the handler.
  size_t instruction_at(uint64_t address);

  /// `part` tells an instruction's products apart. The first call for each gives its name.
  ProductId product_of(size_t instruction, uint32_t part, std::string_view name);
  const Product& operator[](ProductId id) const { return products_[id]; }

  void charge(ProductId id, const results::Tally& faults, uint64_t times) {
    products_[id].faults.add(faults, times);
  }
  void note_use(ProductId id, const ValueUse& use);
  void note_variable(ProductId id, binary::VariableId variable);

  /// The step up to which uses are worth noting. A campaign may cover only the start of a long run.
  static uint64_t end_of_uses(const results::Header& header, uint64_t last_fault);

  /// Adds the tables of `producer_scopes`, scaled up if the results are a sample. Throws InputError unless
  /// exactly the faults of `summary` have been charged.
  void fill_tables(Findings& findings, const results::Summary& summary) const;

 private:
  std::string name_of(const Product& product) const;

  const Findings& findings_;
  std::vector<Product> products_;
  absl::flat_hash_map<uint64_t, size_t> instructions_;                // By address.
  absl::flat_hash_map<std::pair<size_t, uint32_t>, ProductId> ids_;   // By instruction and part.
  absl::flat_hash_map<std::pair<ProductId, size_t>, ValueUse> uses_;  // The longest wait, by its user.
};

}  // namespace bec::report
