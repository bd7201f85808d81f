#include "proofs/symbolic/paths.h"

#include <algorithm>

namespace bec::symbolic {
namespace {

size_t common_conditions(const Path& a, const Path& b) {
  return std::ranges::mismatch(a.conditions, b.conditions).in1 - a.conditions.begin();
}

Bit conditions_from(Circuit& circuit, const Path& path, size_t first) {
  Bit all = Bit::One;
  for (size_t index = path.conditions.size(); index-- > first;)
    all = circuit.both(path.conditions[index], all);
  return all;
}

}  // namespace

Bit Path::decided(Bit bit) const {
  for (const Bit condition : conditions) {
    if (gate_of(condition) == gate_of(bit)) return to_bit(condition == bit);
  }
  return bit;
}

Bit Path::is_taken(Circuit& circuit) const {
  Bit all = Bit::One;
  for (const Bit condition : conditions) all = circuit.both(all, condition);
  return all;
}

Path merge(Circuit& circuit, std::vector<Path> paths) {
  // Paths that parted last are merged first, so that the circuit chooses as the code does.
  std::ranges::sort(paths, {}, &Path::conditions);
  while (paths.size() > 1) {
    size_t best = 0;
    size_t common = 0;
    for (size_t index = 0; index + 1 < paths.size(); ++index) {
      if (const size_t count = common_conditions(paths[index], paths[index + 1]); count >= common) {
        best = index;
        common = count;
      }
    }
    Path& kept = paths[best];
    const Bit is_kept = conditions_from(circuit, kept, common);
    const Bit is_other = conditions_from(circuit, paths[best + 1], common);
    kept.memory.merge(circuit, kept.conditions.size() == common + 1 ? ~is_kept : is_other,
                      paths[best + 1].memory);
    kept.conditions.resize(common);
    if (const Bit either = circuit.either(is_kept, is_other); either != Bit::One)
      kept.conditions.push_back(either);
    paths.erase(paths.begin() + best + 1);
  }
  return std::move(paths[0]);
}

}  // namespace bec::symbolic
