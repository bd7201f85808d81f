#include "harden/profile.h"

#include <array>
#include <optional>
#include <set>

#include "support/error.h"

namespace bec::harden {
namespace {

using ir::Kind;
using results::Tally;

constexpr uint32_t none = ~uint32_t{0};
constexpr ir::Register register_limit = ir::first_temporary;

/// The definitions and uses that the runs show, and which of them belong together.
class Web {
 public:
  uint32_t node_of(const Definition& definition) {
    const auto [entry, is_new] = nodes_.try_emplace(definition, parents_.size());
    if (is_new) {
      parents_.push_back(entry->second);
      faults_.emplace_back();
    }
    return entry->second;
  }

  void join(uint32_t a, uint32_t b) { parents_[root(a)] = root(b); }
  void use(const Use& use, uint32_t node) { join(node, uses_.try_emplace(use, node).first->second); }
  void mark_as_spill(const Use& use) { spills_.insert(use); }
  void charge(uint32_t node, const Tally& faults) { faults_[node].add(faults); }

  void hold(StepId step, ir::Register reg, uint32_t node) {
    if (step >= held_.size()) held_.resize(step + 1);
    if (held_[step].empty()) held_[step].resize(register_limit, none);
    held_[step][reg] = node;
  }

  std::vector<Value> values() {
    std::vector<Value> values;
    std::map<uint32_t, ValueId> ids;
    for (const auto& [definition, node] : nodes_) {
      const auto [entry, is_new] = ids.try_emplace(root(node), values.size());
      if (is_new) values.emplace_back();
      values[entry->second].definitions.push_back(definition);
      values[entry->second].faults.add(faults_[node]);
    }
    for (const auto& [use, node] : uses_)
      values[ids[root(node)]].uses.push_back(
          spills_.contains(use) ? Use{use.step, use.reg, Use::Kind::Spilled} : use);
    for (StepId step = 0; step < held_.size(); ++step) {
      for (ir::Register reg = 0; reg < held_[step].size(); ++reg) {
        if (held_[step][reg] != none) values[ids[root(held_[step][reg])]].held.emplace_back(step, reg);
      }
    }
    return values;
  }

 private:
  uint32_t root(uint32_t node) {
    while (parents_[node] != node) node = parents_[node] = parents_[parents_[node]];
    return node;
  }

  std::map<Definition, uint32_t> nodes_;
  std::map<Use, uint32_t> uses_;
  std::set<Use> spills_;
  std::vector<uint32_t> parents_;
  std::vector<Tally> faults_;
  std::vector<std::vector<uint32_t>> held_;  // By step and register.
};

/// The offset from the stack pointer, if the step does nothing but load or store a whole register there.
std::optional<int64_t> slot_of(const Step& step, const arch::Architecture& isa) {
  const ir::Instruction& access = step.last();
  const bool is_plain = step.operations.size() == 1 && access.is_access() && access.width == isa.width &&
                        access.a.reg == isa.convention.stack_pointer;
  return is_plain ? std::optional(access.offset) : std::nullopt;
}

bool is_move(const Step& step) {
  const ir::Instruction& operation = step.operations.front();
  const bool adds_nothing = operation.op == ir::Op::Add && operation.b == ir::Operand::of_constant(0);
  const bool adds_to_nothing = operation.op == ir::Op::Add && operation.a == ir::Operand::of_constant(0);
  return step.operations.size() == 1 && operation.kind == Kind::Compute && std::has_single_bit(step.reads) &&
         (operation.op == ir::Op::Move || adds_nothing || adds_to_nothing);
}

/// Whether it updates two registers in place, as a long multiplication may. The compiler has no choice of
/// others.
bool accumulates(const Step& step, uint64_t value_registers) {
  return std::popcount(step.reads & step.writes & value_registers) > 1 && !step.has(Kind::Load);
}

/// Follows one fault-free run, and charges each flip to the definition whose result it hits.
class Walk {
 public:
  Walk(Profile& profile, Web& web, const results::Store& store,
       const std::unordered_map<uint64_t, StepId>& ids)
      : profile_(profile),
        web_(web),
        store_(store),
        ids_(ids),
        listing_(profile.listing),
        convention_(listing_.isa().convention),
        value_registers_(listing_.value_registers()) {}

  void run() {
    store_.for_each_step_row([&](const results::StepRow& row) {
      const auto found = ids_.find(row.address);
      trace_.push_back(found == ids_.end() ? none : found->second);
    });
    find_live_registers();
    std::array<Tally, register_limit> rates{};
    uint64_t harmful = 0;
    uint64_t expected_step = 0;
    store_.for_each_step([&](const results::StepRow& row, auto covering, uint64_t changed) {
      bits::for_each_bit(changed, [&](ir::Register reg) {
        rates[reg] = covering[reg] != nullptr ? covering[reg]->tally() : Tally();
        rates[reg][results::Outcome::Benign] = 0;
        harmful = rates[reg].total() != 0 ? harmful | bits::bit(reg) : harmful & ~bits::bit(reg);
      });
      if (row.step != std::exchange(expected_step, row.step + 1) || trace_[now_] == none) forget();
      if (trace_[now_] != none) arrive();
      bits::for_each_bit(harmful, [&](ir::Register reg) { charge(reg, rates[reg]); });
      if (trace_[now_] != none) execute();
      ++now_;
    });
    forget();
    profile_.steps += trace_.size();
  }

 private:
  struct Holder {
    uint32_t node = none;
    size_t depth = 0;  // Of the activation that defined it.
    Tally faults;      // Since then, and not yet charged.
  };

  struct Activation {
    uint32_t function = 0;
    uint32_t stack_pointer = none;
    std::map<int64_t, std::pair<uint32_t, Use>> slots;  // What was stored there, and by which use.
    StepId entered_from = none;                         // The call, or the last step before an interrupt.
    bool is_interrupt = false;
    std::array<std::pair<uint32_t, size_t>, register_limit> outer{};  // The nodes and depths at that time.
  };

  const Step& step_at(size_t time) const { return listing_.steps()[trace_[time]]; }
  const Function& function_at(size_t time) const { return listing_.functions()[step_at(time).function]; }
  bool is_own(ir::Register reg) const {
    return holders_[reg].node != none && holders_[reg].depth == stack_.size();
  }

  void find_live_registers() {
    live_.resize(trace_.size());
    uint64_t live = 0;
    for (size_t time = trace_.size(); time-- > 0;) {
      if (trace_[time] != none) {
        const Step& step = step_at(time);
        live = (step.is_conditional() ? live : live & ~step.writes) | step.reads;
      }
      live_[time] = live & value_registers_;
    }
  }

  void charge(ir::Register reg, const Tally& faults) {
    profile_.faults.add(faults);
    if (reg != convention_.stack_pointer) return holders_[reg].faults.add(faults);
    // A function that never moves the stack pointer leaves a wrong one to its caller.
    for (size_t depth = stack_.size(); depth-- > 0;) {
      if (stack_[depth].stack_pointer != none) return web_.charge(stack_[depth].stack_pointer, faults);
    }
  }

  void replace(ir::Register reg, uint32_t node) {
    if (holders_[reg].node != none) web_.charge(holders_[reg].node, holders_[reg].faults);
    holders_[reg] = {node, stack_.size()};
  }

  void forget() {
    for (ir::Register reg = 0; reg < register_limit; ++reg) replace(reg, none);
    stack_.clear();
  }

  /// Keeps the stack of activations in step with the transfer that led here.
  void arrive() {
    if (stack_.empty()) return enter(none, /*is_interrupt=*/false);
    const StepId from = trace_[now_ - 1];
    const Step& previous = step_at(now_ - 1);
    const bool is_entry = trace_[now_] == function_at(now_).first;
    const bool stays = previous.function == step_at(now_).function;
    const bool is_skipped = previous.is_conditional() && trace_[now_] == from + 1;
    const Kind kind = is_skipped ? Kind::Compute : previous.last().kind;
    if (kind == Kind::Call && trace_[now_] != from + 1) return enter(from, /*is_interrupt=*/false);
    if (stays && kind != Kind::Return) {
      if (kind == Kind::Branch || kind == Kind::Jump) ++profile_.branches[{from, trace_[now_]}];
      return;
    }
    if (!is_entry) return leave(from);
    if (kind != Kind::Jump && kind != Kind::Branch && kind != Kind::Return && trace_[now_] != from + 1 &&
        previous.last().role != ir::Role::TrapReturn) {
      return enter(from, /*is_interrupt=*/true);
    }
    // A tail call takes the place of its caller.
    pass_arguments(from, [&] { start_activation(stack_.back()); });
  }

  void enter(StepId from, bool is_interrupt) {
    const auto push = [&] {
      Activation& activation =
          stack_.emplace_back(Activation{.entered_from = from, .is_interrupt = is_interrupt});
      for (ir::Register reg = 0; reg < register_limit; ++reg)
        activation.outer[reg] = {holders_[reg].node, holders_[reg].depth};
      start_activation(activation);
    };
    if (is_interrupt) return push();
    pass_arguments(from, push);
    replace(convention_.return_address, web_.node_of({function_at(now_).first, convention_.return_address,
                                                      Definition::Kind::ReturnAddress}));
  }

  void start_activation(Activation& activation) {
    activation.function = step_at(now_).function;
    activation.stack_pointer = none;
    activation.slots.clear();
    ++profile_.calls[activation.function];
  }

  template <typename Switch>
  void pass_arguments(StepId from, Switch&& switch_activation) {
    uint64_t passed = 0;
    bits::for_each_bit(live_[now_] & ~convention_.callee_saved & ~bits::bit(convention_.return_address),
                       [&](ir::Register reg) {
                         if (listing_.is_float(reg) && !takes_float(function_at(now_), reg)) return;
                         if (is_own(reg)) web_.use({from, reg, Use::Kind::Passed}, holders_[reg].node);
                         passed |= bits::bit(reg);
                       });
    switch_activation();
    bits::for_each_bit(passed, [&](ir::Register reg) {
      replace(reg, web_.node_of({function_at(now_).first, reg, Definition::Kind::Argument}));
    });
  }

  /// A float register that is live at a call is an argument if the callee begins by computing with it.
  bool takes_float(const Function& function, ir::Register reg) {
    const auto [entry, is_new] = float_arguments_.try_emplace({function.first, reg});
    for (StepId id = function.first; is_new && id < function.end; ++id) {
      const Step& step = listing_.steps()[id];
      if (((step.reads | step.writes) & bits::bit(reg)) == 0) continue;
      entry->second = (step.reads & bits::bit(reg)) != 0 && !step.has(Kind::Store);
      break;
    }
    return entry->second;
  }

  void leave(StepId from) {
    size_t depth = stack_.size();
    while (depth > 1 && stack_[depth - 2].function != step_at(now_).function) --depth;
    if (depth == 1) {
      forget();
      return enter(none, /*is_interrupt=*/false);
    }
    uint64_t results = 0;
    if (!stack_[depth - 1].is_interrupt) {
      results = live_[now_] & convention_.results;
      bits::for_each_bit(results, [&](ir::Register reg) {
        if (is_own(reg)) web_.use({from, reg, Use::Kind::Passed}, holders_[reg].node);
      });
    }
    const Activation left = std::move(stack_[depth - 1]);
    stack_.resize(depth - 1);
    bits::for_each_bit(value_registers_, [&](ir::Register reg) {
      if ((results & bits::bit(reg)) != 0)
        return replace(reg, web_.node_of({left.entered_from, reg, Definition::Kind::Result}));
      // What the callee last put into a register that the caller goes on to read is the caller's own value.
      if ((live_[now_] & bits::bit(reg)) == 0) replace(reg, none);
      std::tie(holders_[reg].node, holders_[reg].depth) = left.outer[reg];
    });
  }

  void execute() {
    const StepId id = trace_[now_];
    const Step& step = step_at(now_);
    Activation& activation = stack_.back();
    ++profile_.executions[id];
    bits::for_each_bit(live_[now_], [&](ir::Register reg) {
      if (is_own(reg)) web_.hold(id, reg, holders_[reg].node);
    });
    if ((step.writes & bits::bit(convention_.stack_pointer)) != 0 && activation.stack_pointer == none) {
      activation.stack_pointer =
          web_.node_of({function_at(now_).first, convention_.stack_pointer, Definition::Kind::StackPointer});
    }

    const std::optional<int64_t> slot = slot_of(step, listing_.isa());
    const bool moves = is_move(step) && (step.writes & value_registers_) != 0;
    const bool spills = slot && step.has(Kind::Store);
    uint32_t source = none;
    bits::for_each_bit(step.reads & value_registers_, [&](ir::Register reg) {
      if (!is_own(reg)) return;
      source = holders_[reg].node;
      web_.use({id, reg, moves ? Use::Kind::Moved : Use::Kind::Operand}, source);
    });
    if (spills) activation.slots[*slot] = {source, {id, step.last().b.reg}};
    const bool reloads = slot && !spills && activation.slots.contains(*slot);
    if (reloads) {
      source = activation.slots[*slot].first;
      web_.mark_as_spill(activation.slots[*slot].second);
    }

    const bool is_copy = (moves || reloads) && source != none;
    const auto kind = !is_copy ? Definition::Kind::Computed
                      : moves  ? Definition::Kind::Moved
                               : Definition::Kind::Reloaded;
    bits::for_each_bit(step.writes & value_registers_, [&](ir::Register reg) {
      if (step.last().kind == Kind::Call && reg == step.last().result) return replace(reg, none);
      const uint32_t node = web_.node_of({id, reg, kind});
      if (is_copy) web_.join(node, source);
      // A step that is skipped leaves the old value.
      if ((step.is_conditional() || accumulates(step, value_registers_)) && is_own(reg) &&
          (live_[now_] & bits::bit(reg)) != 0)
        web_.join(node, holders_[reg].node);
      replace(reg, node);
    });
  }

  Profile& profile_;
  Web& web_;
  const results::Store& store_;
  const std::unordered_map<uint64_t, StepId>& ids_;
  const Listing& listing_;
  const arch::CallingConvention convention_;
  const uint64_t value_registers_;
  std::vector<StepId> trace_;   // With `none` for code that the program's file lacks.
  std::vector<uint64_t> live_;  // By time, the registers that are read before they are written again.
  size_t now_ = 0;
  std::array<Holder, register_limit> holders_{};
  std::vector<Activation> stack_;
  std::map<std::pair<StepId, ir::Register>, bool> float_arguments_;
};

void check_fitness(const results::Store& store) {
  const results::Header& header = store.header();
  if (header.model.name != "register" || header.model.has_pairs()) {
    throw InputError(
        "{} has {}, but shadows protect against single faults in registers; run a campaign without "
        "--model and --faults",
        store.path(), header.model.title());
  }
  if (header.sample)
    throw InputError(
        "{} is a sample, which leaves out steps; for a long run, use --horizon or --from and --to",
        store.path());
  if (header.settings.contains("function"))
    throw InputError("{} was narrowed with --function, which leaves out the steps of callees", store.path());
  if (header.shard.count != 1) throw InputError("{} is one shard; `bec merge` joins them", store.path());
  if (!store.is_finished()) throw InputError("{} is unfinished; its command resumes it", store.path());
}

}  // namespace

Profile profile_of(std::span<const results::Store> stores) {
  Profile profile;
  Web web;
  for (const results::Store& store : stores) {
    check_fitness(store);
    const auto ids = profile.listing.add(store);
    profile.executions.resize(profile.listing.steps().size());
    profile.calls.resize(profile.listing.functions().size());
    Walk(profile, web, store, ids).run();
  }
  profile.values = web.values();
  return profile;
}

}  // namespace bec::harden
