#include "campaign/pruning/trace_planner.h"

#include <absl/container/node_hash_map.h>
#include <absl/functional/function_ref.h>

#include "campaign/pruning/equal_states.h"
#include "campaign/pruning/memory_outcomes.h"
#include "ir/evaluate.h"

namespace bec::campaign {
namespace {

using ir::Kind;
using ir::Op;
using machine::Outcome;

/// These bound the work for one fault, which keeps the time linear in the run's length.
constexpr unsigned most_wrong_registers = 3;
constexpr unsigned most_reads_followed = 8;  // Those of one step count as one.

/// The meanings of a state's columns. Those of registers are their numbers plus one.
constexpr uint8_t wrong_place = 0xfd;
constexpr uint8_t wrong_value = 0xfe;
constexpr uint8_t wrong_way = 0xff;

/// Follows the flips of one site together, for as long as they have the same registers wrong. `Word` is as
/// wide as those registers, or wider.
template <typename Word>
class TracePlanner {
 public:
  TracePlanner(const Segment& segment, const machine::Target& target, const machine::FaultFreeRun& fault_free,
               const analysis::Analysis* analysis)
      : segment_(segment),
        target_(target),
        fault_free_(fault_free),
        analysis_(analysis),
        plan_(segment),
        memory_(segment, fault_free, plan_, target),
        equal_states_(plan_, columns_, segment.operations.size()),
        first_to_trap_(segment.operations.size(), Plan::masked) {
    relevant_after_.reserve(segment.operations.size());
    for (size_t index = 1; index < segment.operations.size(); ++index) {
      relevant_after_.push_back(&relevant_at(segment.operations[index].instruction->pc(),
                                             segment.operations[index].instruction->position));
    }
    relevant_after_.push_back(&relevant_at(segment.final_pc));
  }

  /// Backwards, so that a flip that becomes a later single flip finds that one's class final.
  Plan run(absl::FunctionRef<bool(SiteId)> is_wanted) && {
    site_ = static_cast<SiteId>(segment_.sites.size());
    for (auto operation = static_cast<uint32_t>(segment_.operations.size()); operation-- != 0;) {
      memory_.rewind(operation);
      while (site_ != segment_.operations[operation].first_site) {
        const Site& read = segment_.sites[--site_];
        if (machine::Hart::is_in_storage(read.location)) continue;  // It is never an explicit operand.
        if (!is_wanted(site_)) continue;
        Group group;
        group.flips = static_cast<Word>(bits::low_mask(read.value_width()));
        group.add(read.location, group.flips, {operation, site_}, &own_bits<Word>);
        equal_states_.begin_site(site_);
        columns_before_site_ = columns_.made();
        execute(group, operation);
        equal_states_.end_site();
      }
    }
    return std::move(plan_);
  }

 private:
  using Bits = Column<Word>;
  using Relevant = std::array<Word, ir::temporary_limit>;
  static constexpr unsigned word_width = Bits::size;

  // Once the ring is nearly full, each flip may still be within a read. That makes a column for a result or
  // two for an access, and on each of two ways on, one for each register that it narrows.
  static constexpr unsigned most_columns_pending = word_width * (2 + 2 * (most_wrong_registers + 1));

  /// A register in which faulty runs differ from the fault-free one.
  struct Wrong {
    ir::Register reg;
    Word flips;  ///< For which any of its bits are wrong.
    NextAccess next;
    const Bits* bits;
  };

  /// All that tells some flips' runs from the fault-free one, while their traces are still the same.
  struct Group {
    Word flips = 0;
    Word assume_graph = 0;  ///< For these, bits that nothing on the graph reads have been left out.
    unsigned reads = 0;
    uint32_t step = ~uint32_t{0};  ///< Of the latest read.
    unsigned count = 0;
    std::array<Wrong, most_wrong_registers + 1> registers;  ///< By rising number.

    std::span<Wrong> wrong() { return std::span(registers).first(count); }
    void add(ir::Register reg, Word wrong_flips, NextAccess next, const Bits* wrong_bits) {
      unsigned place = count++;
      for (; place != 0 && registers[place - 1].reg > reg; --place) registers[place] = registers[place - 1];
      registers[place] = {reg, wrong_flips, next, wrong_bits};
    }
    template <typename Test>
    void erase_if(Test test) {
      count = static_cast<unsigned>(std::remove_if(registers.begin(), registers.begin() + count, test) -
                                    registers.begin());
    }
    Group only(Word chosen) const {
      Group part = *this;
      part.flips = chosen;
      return part;
    }
  };

  /// An operand's value in each flip's run.
  struct Operand {
    Word intact;
    const Bits* wrong = &no_bits<Word>;

    Word operator[](unsigned flip) const { return intact ^ (*wrong)[flip]; }
    bool is_wrong() const { return wrong != &no_bits<Word>; }
  };

  FaultId fault(unsigned flip) const { return plan_.id(site_, flip); }

  /// Before that micro-operation of the step there.
  const Relevant& relevant_at(uint64_t pc, uint8_t position = 0) {
    const auto [entry, is_new] = relevant_.try_emplace({pc, position});
    if (!is_new) return entry->second;
    entry->second.fill(~Word{0});
    const auto first = analysis_ != nullptr ? analysis_->program().instruction_at_pc(pc) : std::nullopt;
    for (ir::Register reg = 0; first && reg < analysis_->program().register_limit(); ++reg) {
      if (machine::Hart::is_in_storage(reg)) continue;
      entry->second[reg] = static_cast<Word>(analysis_->relevant_before(*first + position, reg));
    }
    return entry->second;
  }

  static Word flips_with(const Bits& column, Word bits) {
    if (&column == &own_bits<Word> || bits == 0) return bits;
    return flips_where<Word>([&](unsigned flip) { return (column[flip] & bits) != 0; });
  }

  /// Leaves out the bits that are not relevant. Then visits each part of the group that has the same
  /// registers wrong.
  template <typename Visit>
  void keep_relevant(Group& group, const Relevant& relevant, Visit visit) {
    for (Wrong& wrong : group.wrong()) {
      const Word kept = relevant[wrong.reg];
      const Bits& all = *wrong.bits;
      const Word losing = group.flips & wrong.flips & (kept == 0 ? ~Word{0} : flips_with(all, ~kept));
      if (losing == 0) continue;
      group.assume_graph |= losing;
      wrong.flips &= flips_with(all, kept);
      if ((losing & wrong.flips) != 0)
        wrong.bits = &columns_.make([&](unsigned flip) { return all[flip] & kept; });
    }
    for (Word left = group.flips; left != 0;) {
      const Word first = left & (Word{0} - left);
      Word alike = left;
      for (const Wrong& wrong : group.wrong())
        alike &= (wrong.flips & first) != 0 ? wrong.flips : ~wrong.flips;
      const auto is_right = [&](const Wrong& wrong) { return (wrong.flips & first) == 0; };
      left &= ~alike;
      if (left == 0) {
        group.flips = alike;
        group.erase_if(is_right);
        return visit(group);
      }
      Group part = group.only(alike);
      part.erase_if(is_right);
      visit(part);
    }
  }

  /// Goes on from an operation after which the flips' traces are still the fault-free one.
  void follow(Group& group, uint32_t operation) {
    keep_relevant(group, *relevant_after_[operation], [this](Group& part) { go_to_next_read(part); });
  }

  void go_to_next_read(Group& group) {
    const Wrong* first_read = nullptr;
    unsigned live = 0;
    for (const Wrong& wrong : group.wrong()) {
      if (!wrong.next.is_read()) continue;
      ++live;
      if (first_read == nullptr || wrong.next.operation < first_read->next.operation) first_read = &wrong;
    }
    if (live == 0) return plan_.mask_all(site_, group.flips);  // The fault-free run reads none of it.
    if (!first_read->next.is_site()) return;
    const auto [operation, site] = first_read->next;
    const Bits& first_bits = *first_read->bits;
    group.erase_if(
        [&](const Wrong& wrong) { return !wrong.next.is_read() && wrong.next.operation < operation; });

    if (live == 1) join_later_flips(group, site, first_bits);
    if (group.flips == 0) return;
    begin_states(group, operation);
    group.flips = equal_states_.join();
    const bool may_read =
        group.reads != most_reads_followed || segment_.operations[operation].step == group.step;
    if (group.flips != 0 && may_read && group.count <= most_wrong_registers &&
        columns_.keeps_all_since(columns_before_site_ - most_columns_pending))
      execute(group, operation);
  }

  /// If only one live bit is wrong, that equals a flip of that bit at a later step. The other wrong bits
  /// matter only off the fault-free path.
  void join_later_flips(Group& group, SiteId site, const Bits& wrong) {
    if (&wrong == &own_bits<Word> && group.count == 1)
      return plan_.join_all(site_, std::exchange(group.flips, 0), site, group.assume_graph);
    const Word single =
        flips_where<Word>([&](unsigned flip) { return (wrong[flip] & (wrong[flip] - 1)) == 0; });
    bits::for_each_bit(group.flips & single, [&](unsigned flip) {
      const FaultId later = plan_.id(site, std::countr_zero(wrong[flip]));
      if (group.count != 1 && !plan_.keeps_to_path(later)) return;
      plan_.join(fault(flip), later, (group.assume_graph >> flip & 1) != 0);
      group.flips &= ~(Word{1} << flip);
    });
  }

  FaultyStates<Word>& begin_states(Group& group, uint32_t operation) {
    FaultyStates<Word>& states = equal_states_.begin_states(operation);
    states.flips = group.flips;
    states.assume_graph = group.assume_graph;
    for (const Wrong& wrong : group.wrong()) states.add(static_cast<uint8_t>(wrong.reg + 1), wrong.bits);
    return states;
  }

  /// Takes an operation that reads a wrong register.
  void execute(Group& group, uint32_t index) {
    const TracedOperation& operation = segment_.operations[index];
    const ir::Instruction& instruction = *operation.instruction;
    if (!operation.is_followable() || instruction.mode == ir::AccessMode::Guarded) return;
    if (!instruction.is_explicit()) {
      const auto is_among = [](const std::vector<ir::Register>& registers) {
        return [&](const Wrong& wrong) { return std::ranges::count(registers, wrong.reg) != 0; };
      };
      if (std::ranges::any_of(group.wrong(), is_among(instruction.implicit_reads))) return;
    }

    if (std::exchange(group.step, operation.step) != operation.step) ++group.reads;
    Operand a{static_cast<Word>(operation.a)};
    Operand b{static_cast<Word>(operation.b)};
    for (Wrong& wrong : group.wrong()) {
      if (wrong.reg == instruction.a.reg) a.wrong = wrong.bits;
      if (wrong.reg == instruction.b.reg) b.wrong = wrong.bits;
      if (wrong.next.operation == index && wrong.next.is_site())
        wrong.next = segment_.sites[wrong.next.site].next;
    }
    group.erase_if([&](const Wrong& wrong) {
      return wrong.reg == instruction.result ||
             std::ranges::count(instruction.implicit_writes, wrong.reg) != 0;
    });

    switch (instruction.kind) {
      case Kind::Compute: return compute(group, index, a, b);
      case Kind::Load:
      case Kind::Store: return access(group, index, a, b);
      case Kind::Branch: return branch(group, index, a, b);
      case Kind::Jump:
      case Kind::Call:
      case Kind::Return: return transfer(group, index, a);
      default: return;
    }
  }

  /// Calls `action` with the instruction's function on whole words, if it is among `common`, so that loops
  /// over columns have no choice left to make. Returns whether it was.
  template <Op... common, typename Action>
  [[gnu::always_inline]] bool with_function(const ir::Instruction& instruction, const Action& action) const {
    const auto call = [&]<Op op> {
      action([](Word a, Word b) { return static_cast<Word>(ir::evaluate(op, word_width, a, b)); });
      return true;
    };
    return instruction.width == word_width &&
           ((instruction.op == common && call.template operator()<common>()) || ...);
  }

  void compute(Group& group, uint32_t index, const Operand& a, const Operand& b) {
    const TracedOperation& operation = segment_.operations[index];
    const ir::Instruction& instruction = *operation.instruction;
    if (instruction.result == ir::no_register) return follow(group, index);

    const auto intact = static_cast<Word>(operation.result);
    const Bits* wrong = nullptr;
    const auto for_all = [&](auto function) {
      wrong = &columns_.make([&](unsigned flip) { return function(a[flip], b[flip]) ^ intact; });
    };
    const auto for_all_with_intact_b = [&](auto function) {
      wrong = &columns_.make([&](unsigned flip) { return function(a[flip], b.intact) ^ intact; });
    };
    const bool is_common =
        (!b.is_wrong() && with_function<Op::ShiftLeft, Op::ShiftRight, Op::ShiftRightArithmetic>(
                              instruction, for_all_with_intact_b)) ||
        with_function<Op::Add, Op::Xor, Op::And, Op::Or, Op::Sub, Op::Move, Op::Mul, Op::Less,
                      Op::LessUnsigned, Op::ShiftLeft, Op::ShiftRight, Op::ShiftRightArithmetic,
                      Op::MulHighUnsigned>(instruction, for_all);
    if (!is_common) {
      wrong = &columns_.make([&](unsigned flip) {
        return (group.flips >> flip & 1) == 0
                   ? 0
                   : ir::compute(instruction, target_.width, a[flip], b[flip]) ^ intact;
      });
    }

    const Word flips = group.flips & flips_with(*wrong, ~Word{0});
    if (flips == 0) return follow(group, index);
    const Word moved =
        flips_where<Word>([&](unsigned flip) { return (*wrong)[flip] != own_bits<Word>[flip]; });
    group.add(instruction.result, flips, operation.result_next,
              (flips & moved) == 0 ? &own_bits<Word> : wrong);
    follow(group, index);
  }

  /// Which flips' addresses lie in memory or devices that allow the access, and which in devices.
  std::pair<Word, Word> allowed_accesses(const ir::Instruction& instruction, const Operand& base) const {
    const auto mask = static_cast<Word>(bits::low_mask(target_.width));
    const auto offset = static_cast<Word>(instruction.offset);
    const auto address = [&](unsigned flip) { return (base[flip] + offset) & mask; };
    const auto use = instruction.kind == Kind::Load ? machine::Access::Read : machine::Access::Write;
    Word allowed = 0;
    Word in_devices = 0;
    for (const machine::Region& region : target_.map.regions()) {
      if (region.size == 0 || region.address > mask || (!region.device && !region.allows(use))) continue;
      const auto first = static_cast<Word>(region.address);
      const auto last = static_cast<Word>(std::min<uint64_t>(region.size - 1, mask - first));
      const Word inside = flips_where<Word>([&](unsigned flip) { return address(flip) - first <= last; });
      allowed |= inside;
      if (region.device) in_devices |= inside;
    }
    if (!target_.allows_misaligned || instruction.needs_alignment()) {
      const Word low_bits = std::bit_ceil((instruction.width + 7U) / 8) - 1;
      allowed &= flips_where<Word>([&](unsigned flip) { return (address(flip) & low_bits) == 0; });
    }
    return {allowed, in_devices};
  }

  void access(Group& group, uint32_t index, const Operand& a, const Operand& b) {
    const ir::Instruction& instruction = *segment_.operations[index].instruction;
    const auto stored = static_cast<Word>(bits::low_mask(instruction.width));
    const Word departing = a.is_wrong()   ? group.flips
                           : b.is_wrong() ? group.flips & flips_with(*b.wrong, stored)
                                          : 0;
    if (departing != group.flips) {
      Group alike = group.only(group.flips & ~departing);
      follow(alike, index);
    }
    // A handler would see the register that a load leaves as it was; a device may end the run or divert it.
    if (departing == 0 || fault_free_.handles_exceptions()) return;
    const auto [allowed, in_devices] = allowed_accesses(instruction, a);
    trap(departing & ~allowed, index);
    group.flips = departing & allowed & ~in_devices;
    if (group.flips == 0) return;

    const Bits* value = b.wrong;
    if (b.is_wrong() && stored != ~Word{0})
      value = &columns_.make([&](unsigned flip) { return (*b.wrong)[flip] & stored; });
    // Among wrong addresses, a wrong register may still store the right value.
    const Word wrong_values = b.is_wrong() ? flips_with(*value, stored) : 0;
    keep_relevant(group, *relevant_after_[index], [&](Group& part) {
      for (const Word flips : {part.flips & wrong_values, part.flips & ~wrong_values}) {
        if (flips == 0) continue;
        FaultyStates<Word>& states = begin_states(part, index);
        states.flips = flips;
        if (a.is_wrong()) states.add(wrong_place, a.wrong);
        if ((flips & wrong_values) != 0) states.add(wrong_value, value);
        const Word fresh = equal_states_.join();
        if (!a.is_wrong()) settle_stores(part, fresh, index, *value);
      }
    });
  }

  void settle_stores(Group& group, Word flips, uint32_t index, const Bits& value) {
    if (std::ranges::any_of(group.wrong(), [](const Wrong& wrong) { return wrong.next.is_read(); })) return;
    const BitOutcomes& outcomes = memory_.of_store(index);
    flips &= flips_with(value,
                        static_cast<Word>(outcomes.unread | outcomes.benign | outcomes.sdc | outcomes.trap));
    bits::for_each_bit(flips, [&](unsigned flip) {
      if (const auto outcome = outcomes.outcome_of(value[flip])) plan_.settle(fault(flip), *outcome);
    });
  }

  void branch(Group& group, uint32_t index, const Operand& a, const Operand& b) {
    const TracedOperation& operation = segment_.operations[index];
    const ir::Instruction& instruction = *operation.instruction;
    Word taken = 0;
    const auto for_all = [&](auto function) {
      taken = flips_where<Word>([&](unsigned flip) { return function(a[flip], b[flip]) != 0; });
    };
    if (!with_function<Op::Equal, Op::NotEqual, Op::Less, Op::LessUnsigned, Op::GreaterEqual,
                       Op::GreaterEqualUnsigned>(instruction, for_all)) {
      bits::for_each_bit(group.flips, [&](unsigned flip) {
        taken |= Word{ir::branch_taken(instruction, a[flip], b[flip])} << flip;
      });
    }
    const bool was_taken = ir::branch_taken(instruction, operation.a, operation.b);
    const bool has_one_way = instruction.target == instruction.next_pc() && !instruction.is_guard();
    const Word departing = has_one_way ? 0 : group.flips & (was_taken ? ~taken : taken);
    if (departing != 0) {
      Group parted = group.only(departing);
      const Relevant& relevant = !was_taken ? relevant_at(instruction.target_pc())
                                 : instruction.is_guard()
                                     ? relevant_at(instruction.pc(), instruction.position + 1)
                                     : relevant_at(instruction.next_pc());
      keep_relevant(parted, relevant, [&](Group& part) {
        FaultyStates<Word>& states = begin_states(part, index);
        states.shape = states.shape << 8 | wrong_way;
        equal_states_.join();
      });
    }
    group.flips &= ~departing;
    if (group.flips != 0) follow(group, index);
  }

  void transfer(Group& group, uint32_t index, const Operand& a) {
    const TracedOperation& operation = segment_.operations[index];
    const Bits& wrong = columns_.make([&](unsigned flip) {
      return ir::transfer_target(*operation.instruction, target_.width, a[flip]) ^ operation.effect.value;
    });
    const Word departing = group.flips & flips_with(wrong, ~Word{0});
    if (departing != 0 && !fault_free_.handles_exceptions()) {
      // A fetch comes a step later, after the tests for the end, the handler, the budget and the alarm.
      const bool is_fetched =
          segment_.start.step + operation.step + 1 < target_.max_steps && !fault_free_.uses_time();
      Word trapping = 0;
      bits::for_each_bit(departing, [&](unsigned flip) {
        const uint64_t destination = operation.effect.value ^ wrong[flip];
        const bool fetch_traps = is_fetched &&
                                 !target_.map.allows(destination, 1, machine::Access::Execute) &&
                                 target_.end_at(destination) == nullptr && !target_.detects_at(destination);
        // Only a handler can return from a trap, and a run on which none has been entered is in none.
        const bool may_leave_handler =
            destination >= target_.first_special_jump && fault_free_.leaves_graph();
        trapping |=
            Word{!may_leave_handler && (fetch_traps || destination % target_.instruction_alignment != 0)}
            << flip;
      });
      trap(trapping, index);
      if (trapping != departing) {
        FaultyStates<Word>& states = begin_states(group, index);
        states.flips = departing & ~trapping;
        states.add(wrong_place, &wrong);
        equal_states_.join();
      }
    }
    group.flips &= ~departing;
    if (group.flips != 0) follow(group, index);
  }

  /// The address that traps is no part of the trace, so all flips that trap at one operation are alike.
  void trap(Word flips, uint32_t operation) {
    if (flips == 0) return;
    FaultId& first = first_to_trap_[operation];
    if (first == Plan::masked) {
      first = fault(std::countr_zero(flips));
      plan_.settle(first, Outcome::Trap);
    }
    const FaultId leader = first;
    bits::for_each_bit(flips, [&](unsigned flip) { plan_.join(fault(flip), leader, false); });
  }

  const Segment& segment_;
  const machine::Target& target_;
  const machine::FaultFreeRun& fault_free_;
  const analysis::Analysis* analysis_;
  Plan plan_;
  MemoryOutcomes memory_;
  ColumnRing<Word> columns_;
  EqualStates<Word> equal_states_;
  absl::node_hash_map<std::pair<uint64_t, uint8_t>, Relevant> relevant_;
  std::vector<const Relevant*> relevant_after_;  // By operation.
  std::vector<FaultId> first_to_trap_;           // By operation.
  uint64_t columns_before_site_ = 0;
  SiteId site_ = 0;  // Whose flips are being followed.
};

Plan plan_sites(const Segment& segment, const machine::Target& target,
                const machine::FaultFreeRun& fault_free, const analysis::Analysis* analysis,
                absl::FunctionRef<bool(SiteId)> is_wanted) {
  if (target.width <= 32) return TracePlanner<uint32_t>(segment, target, fault_free, analysis).run(is_wanted);
  return TracePlanner<uint64_t>(segment, target, fault_free, analysis).run(is_wanted);
}

}  // namespace

Plan plan_from_trace(const Segment& segment, const machine::Target& target,
                     const machine::FaultFreeRun& fault_free, const analysis::Analysis* analysis) {
  return plan_sites(segment, target, fault_free, analysis, [](SiteId) { return true; });
}

Plan plan_sites_from_trace(const Segment& segment, const machine::Target& target,
                           const machine::FaultFreeRun& fault_free, const std::vector<bool>& wanted) {
  return plan_sites(segment, target, fault_free, /*analysis=*/nullptr,
                    [&](SiteId site) { return wanted[site]; });
}

}  // namespace bec::campaign
