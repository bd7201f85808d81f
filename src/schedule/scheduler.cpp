#include "schedule/scheduler.h"

#include <bit>

#include "schedule/dependences.h"
#include "schedule/list_scheduling.h"
#include "schedule/search.h"

namespace bec::schedule {
namespace {

constexpr double max_width = 32;

class Scheduler {
 public:
  Scheduler(const Code& code, const analysis::Analysis& analysis, const Settings& settings)
      : code_(code), settings_(settings), builder_(code, analysis) {
    double executed = 0;
    double written = 0;
    for (ir::BlockId id = 0; id < code.program.blocks.size(); ++id) {
      const ir::Block& block = code.program.blocks[id];
      code.program.for_each_step(block.first, block.end, [&](ir::InstructionId instruction) {
        executed += code.frequency[id] * code.traits[instruction].steps;
        written += code.traits[instruction].steps;
      });
    }
    mean_frequency_ = executed > 0 ? executed / written : 1;
  }

  /// Cuts `chain` into regions at its fixed instructions.
  void schedule_chain(const Chain& chain) {
    const double frequency = code_.frequency[chain.front().block];
    std::vector<Item> items;
    for (const ChainLink& link : chain) {
      const ir::Block& block = code_.program.blocks[link.block];
      code_.program.for_each_step(block.first, block.end, [&](ir::InstructionId instruction) {
        const bool is_last = instruction == code_.last_step_of(link.block);
        if (is_last && &link != &chain.back()) {
          items.push_back({instruction, &link, std::next(&link)->block});
        } else if (is_last || code_.traits[instruction].fixed) {
          schedule_region(items, instruction, frequency);
          items.clear();
        } else {
          items.push_back({instruction});
        }
      });
    }
  }

  std::vector<Move> take_moves() { return std::move(moves_); }

 private:
  void schedule_region(std::span<const Item> items, ir::InstructionId end, double frequency) {
    if (items.size() < 2 || std::ranges::all_of(items, &Item::gap)) return;
    SchedulingRegion region = builder_.build(items, end);
    const Order order = choose_order(region, frequency);
    if (std::ranges::is_sorted(order)) return;

    size_t unanchored = moves_.size();
    const auto anchor_at = [&](ir::InstructionId anchor) {
      for (; unanchored < moves_.size(); ++unanchored) moves_[unanchored].anchor = anchor;
    };
    for (const NodeId node : order) {
      items[node].gap != nullptr ? anchor_at(items[node].instruction)
                                 : moves_.push_back({items[node].instruction});
    }
    anchor_at(end);
  }

  Order choose_order(SchedulingRegion& region, double frequency) const {
    if (settings_.policy == Policy::PaperBest) return list_schedule(region, Preference::KillMost);
    if (settings_.policy == Policy::PaperWorst) return list_schedule(region, Preference::KillFewest);
    if (settings_.limit_registers) limit_registers(region);
    double steps = 0;
    for (const Node& node : region.nodes) steps += node.steps;
    const double importance = frequency * steps / region.nodes.size() / mean_frequency_;
    return least_surface_order(region, std::clamp(settings_.usual_width * importance, 1.0, max_width));
  }

  const Code& code_;
  const Settings& settings_;
  RegionBuilder builder_;
  double mean_frequency_ = 1;
  std::vector<Move> moves_;
};

}  // namespace

std::vector<Move> schedule(const Code& code, const analysis::Analysis& analysis, const Settings& settings) {
  Scheduler scheduler(code, analysis, settings);
  if (settings.across_blocks) {
    for (const Chain& chain : find_chains(code)) scheduler.schedule_chain(chain);
  } else {
    for (ir::BlockId block = 0; block < code.program.blocks.size(); ++block)
      scheduler.schedule_chain({{block}});
  }
  return scheduler.take_moves();
}

double surface(const Code& code, const analysis::Analysis& analysis) {
  double sum = 0;
  for (ir::BlockId id = 0; id < code.program.blocks.size(); ++id) {
    const ir::Block& block = code.program.blocks[id];
    code.program.for_each_step(block.first, block.end, [&](ir::InstructionId instruction) {
      const ir::InstructionId last = code.program.last_of_step(instruction);
      int exposed = 0;
      for (ir::Register reg = 0; reg < code.banks.size(); ++reg) {
        if (code.banks[reg])
          exposed += std::popcount(code.bits_within(reg, analysis.exposed_after(last, reg)));
      }
      sum += code.frequency[id] * code.traits[instruction].steps * exposed;
    });
  }
  return sum;
}

}  // namespace bec::schedule
