#include "machine/lanes/code.h"

#include <algorithm>

#include "ir/loop_order.h"

namespace bec::machine::lanes {
namespace {

constexpr unsigned position_width = 31;

}  // namespace

// The graph covers the functions that the fault-free run enters, with the paths that it does not take.
Ranking::Ranking(Fetcher& fetcher, const FaultFreeRun& fault_free) {
  std::vector<uint64_t> addresses;
  for (const auto& [pc, count] : fault_free.executions()) addresses.push_back(pc);
  std::ranges::sort(addresses);
  absl::flat_hash_map<uint64_t, uint32_t> node_at;
  for (const uint64_t pc : addresses) node_at.emplace(pc, node_at.size());

  std::vector<std::vector<uint32_t>> successors;
  const auto connect = [&](uint32_t from, uint64_t to) {
    const auto [found, is_new] = node_at.emplace(to, addresses.size());
    if (is_new) addresses.push_back(to);
    successors[from].push_back(found->second);
  };
  for (uint32_t node = 0; node < addresses.size(); ++node) {
    using ir::Kind;
    successors.emplace_back();
    const ir::Instruction& instruction = fetcher.original(addresses[node]).last();
    const Kind kind = instruction.kind;
    if (kind == Kind::Branch || (kind == Kind::Jump && !instruction.is_indirect()))
      connect(node, instruction.target);
    if (kind != Kind::Jump && kind != Kind::Return && kind != Kind::Exit && kind != Kind::Illegal) {
      connect(node, instruction.next_address());
    }
  }
  std::vector jumps(fault_free.jumps().begin(), fault_free.jumps().end());
  std::ranges::sort(jumps);
  for (const auto& [from, to] : jumps) {
    if (node_at.contains(to)) connect(node_at.at(from), to);
  }

  const ir::LoopOrder order = ir::loop_order(successors);
  for (uint32_t node = 0; node < addresses.size(); ++node) {
    places_[addresses[node]] = {order.position[node], order.loop_end[node]};
  }
}

Ranking::Place Ranking::place_of(uint64_t pc) const {
  if (const auto found = places_.find(pc); found != places_.end()) return found->second;
  const uint64_t position = places_.size() + bits::truncate(pc, position_width - 1);
  return {position, position};
}

Rank Ranking::on_entry(uint64_t pc) const { return place_of(pc).position << position_width; }

Rank Ranking::on_edge(uint64_t from, uint64_t to) const {
  const Place place = place_of(to);
  const uint64_t source = place_of(from).position;
  if (source < place.position || source > place.loop_end) return place.position << position_width;
  // Just after the loop's end, and before any outer loop that ends there too.
  return place.loop_end << position_width | (bits::low_mask(position_width) - place.position);
}

}  // namespace bec::machine::lanes
