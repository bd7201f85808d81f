#include "harden/ordinary_stores.h"

#include "analysis/analysis.h"
#include "binary/data_objects.h"
#include "ir/evaluate.h"
#include "results/spans.h"

namespace bec::harden {

std::vector<bool> find_ordinary_stores(const binary::Executable& executable, const ir::Program& program) {
  const binary::DataObjects data = binary::read_data_objects(executable);
  std::vector<results::Span> places;
  for (const binary::Placement& place : data.statics) {
    if (data.objects[place.object].is_ordinary)
      places.push_back({place.offset, place.offset + place.size - 1});
  }
  const results::Spans ordinary(std::move(places));

  const analysis::Analysis analysis(program, analysis::Level::Bit);
  std::vector<bool> found(program.instructions.size());
  for (const ir::Instruction& store : program.instructions) {
    if (store.kind != ir::Kind::Store || !store.a.is_register()) continue;
    const bits::Value base = analysis.value_before(program.id_of(store), store.a.reg);
    found[program.id_of(store)] =
        base.is_constant() && ordinary.contains(ir::access_address(store, program.width, base.min()));
  }
  return found;
}

}  // namespace bec::harden
