#include "machine/checkpoints/loop_nest.h"

#include "ir/loop_order.h"

namespace bec::machine {
namespace {

/// So many steps into the paths that the run does not take. They may be arms within its loops.
constexpr unsigned reach_into_cold_code = 24;

/// A call leads to the instruction after it. The executed addresses come first.
struct Graph {
  std::vector<uint64_t> addresses;
  std::vector<ir::Edges> successors;
};

Graph build_graph(const Target& target, const FaultFreeRun& fault_free) {
  Graph graph;
  for (const auto& [pc, count] : fault_free.executions()) graph.addresses.push_back(pc);
  std::ranges::sort(graph.addresses);
  absl::flat_hash_map<uint64_t, uint32_t> node_at;
  for (const uint64_t pc : graph.addresses) node_at.emplace(pc, node_at.size());
  std::vector<unsigned> distances(graph.addresses.size());
  const auto connect = [&](uint32_t from, uint64_t to) {
    const auto [found, is_new] = node_at.emplace(to, graph.addresses.size());
    if (is_new) {
      graph.addresses.push_back(to);
      distances.push_back(distances[from] + 1);
    }
    graph.successors[from].push_back(found->second);
  };

  Fetcher fetcher(target);
  for (uint32_t node = 0; node < graph.addresses.size(); ++node) {
    using enum ir::Kind;
    graph.successors.emplace_back();
    if (distances[node] == reach_into_cold_code) continue;
    const Fetched& fetched = fetcher.original(graph.addresses[node]);
    const ir::Instruction& instruction = fetched.last();
    const ir::Kind kind = instruction.kind;
    if (kind == Branch || (kind == Jump && !instruction.is_indirect())) connect(node, instruction.target);
    if ((kind != Jump && kind != Return && kind != Illegal) || ir::guard_of(fetched.operations) != nullptr)
      connect(node, instruction.next_pc());
  }
  std::vector jumps(fault_free.jumps().begin(), fault_free.jumps().end());
  std::ranges::sort(jumps);
  for (const auto& [from, to] : jumps) {
    if (node_at.contains(to)) connect(node_at.at(from), to);
  }
  return graph;
}

}  // namespace

LoopNest::LoopNest(const Target& target, const FaultFreeRun& fault_free) {
  const auto [addresses, successors] = build_graph(target, fault_free);
  const ir::LoopOrder order = ir::loop_order(successors);
  std::vector<uint32_t> node_at(addresses.size());
  for (uint32_t node = 0; node < addresses.size(); ++node) node_at[order.position[node]] = node;

  struct Loop {
    uint32_t end;
    uint64_t rounds;
  };
  std::vector<Loop> open;
  std::vector<uint64_t> members;                  // Of the latest loop, while no other has begun or ended.
  std::vector<uint64_t> calls(addresses.size());  // Of the function that each node is in.
  for (uint32_t position = 0; position < node_at.size(); ++position) {
    const uint32_t node = node_at[position];
    const auto counted = fault_free.executions().find(addresses[node]);
    const uint64_t executions = counted != fault_free.executions().end() ? counted->second : 0;
    while (!open.empty() && open.back().end < position) open.pop_back();
    const bool heads_loop =
        order.loop_end[node] != position || std::ranges::count(successors[node], node) != 0;
    if (heads_loop) {
      open.push_back({order.loop_end[node], executions});
      members.clear();
    }
    if (calls[node] == 0) calls[node] = executions;
    for (const uint32_t successor : successors[node])
      calls[successor] = std::max(calls[successor], calls[node]);
    nesting_[addresses[node]] = {
        .depth = static_cast<uint32_t>(open.size()),
        .heads_loop = heads_loop,
        .is_conditional = executions < (open.empty() ? calls[node] : open.back().rounds)};

    if (!heads_loop && members.empty()) continue;
    members.push_back(addresses[node]);
    if (open.back().end != position) continue;
    for (const uint64_t pc : members) nesting_[pc].innermost_loop = innermost_loops_.size();
    innermost_loops_.push_back(std::exchange(members, {}));
  }
}

}  // namespace bec::machine
