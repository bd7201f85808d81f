#include "analysis/call_closure.h"

#include <algorithm>
#include <utility>

namespace bec::analysis {

std::vector<bool> bearing_on(const FlowGraph& graph, const std::vector<ir::FunctionId>& chosen) {
  const ir::Program& program = graph.program();
  std::vector<bool> is_found(program.functions.size());
  std::vector<ir::FunctionId> found;
  const auto add = [&](Node node) {
    if (!graph.is_block(node) || is_found[program.blocks[node].function]) return;
    is_found[program.blocks[node].function] = true;
    found.push_back(program.blocks[node].function);
  };
  const auto close_under = [&](auto visit_block) {
    for (size_t done = 0; done != found.size();) {
      const ir::Function& function = program.functions[found[done++]];
      for (Node block = function.first; block < function.end; ++block) visit_block(block);
    }
  };
  for (const ir::FunctionId id : chosen) add(program.functions[id].first);
  close_under([&](Node block) {
    for (const Node earlier : graph.previous(block)) {
      if (std::ranges::count(graph.next(earlier), block) != 0) add(earlier);
    }
  });
  // If a pointer may lead outside, nothing is known after its call, whatever the other targets do.
  const Nodes& pointed_to = graph.next(graph.pointer_entry());
  bool needs_pointed_to = pointed_to.back() != graph.outside();
  close_under([&](Node block) {
    for (const Nodes* targets : {&graph.next(block), &graph.callees(block)}) {
      for (const Node target : *targets) {
        add(target);
        if (target == graph.pointer_entry() && std::exchange(needs_pointed_to, false))
          std::ranges::for_each(pointed_to, add);
      }
    }
  });
  return is_found;
}

}  // namespace bec::analysis
