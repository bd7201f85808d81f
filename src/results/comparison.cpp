#include "results/comparison.h"

#include "support/error.h"

namespace bec::results {

Comparison Comparison::of(const Store& before, const Store& after) {
  for (const Store* store : {&before, &after}) {
    const Shard shard = store->header().shard;
    if (!store->is_finished()) throw InputError("{} is unfinished; its command resumes it", store->path());
    if (shard.count != 1) {
      throw InputError("{} is only shard {}/{}; join the shards with `bec merge`", store->path(), shard.index,
                       shard.count);
    }
  }
  return {summarise(before), summarise(after)};
}

bool Comparison::exceeds(double percent) const {
  const long double was = failing_before();
  return (failing_after() - was) * 100 > was * percent;
}

std::vector<std::string> Comparison::caveats() const {
  std::vector<std::string> found;
  if (before.is_estimate() || after.is_estimate()) {
    found.emplace_back("counts are extrapolated from a sample, so a small change may be chance");
  }
  for (const char* name : {"from", "to", "function", "registers", "misaligned"}) {
    if (before.header.setting(name) == after.header.setting(name)) continue;
    found.push_back(fmt::format("--{} differs: {} and {}", name, before.header.setting(name),
                                after.header.setting(name)));
  }
  return found;
}

}  // namespace bec::results
