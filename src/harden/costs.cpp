#include "harden/costs.h"

#include <algorithm>
#include <set>

#include "harden/barriers.h"

namespace bec::harden {
namespace {

using ir::Kind;
using Made = Definition::Kind;

/// The allocator cannot fill every register everywhere, and one may be a frame pointer.
int usable(uint64_t registers) { return std::popcount(registers) * 7 / 8; }

bool is_guard(const Value& value) {
  return std::ranges::any_of(value.definitions, [](const Definition& definition) {
    return definition.kind == Made::ReturnAddress || definition.kind == Made::StackPointer;
  });
}

bool is_repeatable(const Step& step) {
  return !step.has(Kind::Store) && !step.last().is_transfer() && step.last().kind != Kind::Branch;
}

bool calls(const Step& step) { return step.last().kind == Kind::Call; }

}  // namespace

Costs::Costs(const Profile& profile)
    : profile_(profile),
      listing_(profile.listing),
      flags_(listing_.flag_registers()),
      value_registers_(listing_.value_registers()),
      sums_(profile),
      items_(profile.values.size()),
      live_(listing_.steps().size()),
      live_saved_(listing_.steps().size()),
      frames_(listing_.functions().size()) {
  const arch::Architecture& isa = listing_.isa();
  const uint64_t integers = value_registers_ & bits::low_mask(std::min(isa.first_float, ir::first_temporary));
  register_limit_ = usable(integers);
  crowded_ = std::popcount(integers) - 2;
  saved_limit_ = usable(integers & isa.convention.callee_saved);
  saves_in_one_step_ = std::ranges::any_of(listing_.steps(), [](const Step& step) {
    return std::ranges::count(step.operations, Kind::Store, &ir::Instruction::kind) > 1;
  });

  std::vector<std::vector<ValueId>> by_function(listing_.functions().size());
  for (ValueId id = 0; id < profile.values.size(); ++id) {
    const Value& value = profile.values[id];
    items_[id].function = listing_.steps()[value.definitions.front().step].function;
    by_function[items_[id].function].push_back(id);
    for (const Definition& definition : value.definitions) {
      if (definition.kind == Made::Computed) made_at_[{definition.step, definition.reg}] = id;
    }
    for (const Use& use : value.uses) read_at_[{use.step, use.reg}] = id;
    for (const auto& [step, reg] : value.held) {
      live_[step] += !listing_.is_float(reg);
      live_saved_[step] += isa.convention.is_callee_saved(reg);
    }
  }
  find_constants();
  barriers_ = find_barriers(listing_, stores_to_constants());
  for (uint32_t function = 0; function < by_function.size(); ++function) {
    if (!by_function[function].empty() && !listing_.functions()[function].unit.empty())
      describe_function(function, by_function[function]);
  }
}

/// Values come in the order of their first definitions, so most parts of a constant come before it.
void Costs::find_constants() {
  for (ValueId id = 0; id < items_.size(); ++id) {
    items_[id].is_constant =
        std::ranges::all_of(profile_.values[id].definitions, [&](const Definition& definition) {
          return definition.kind == Made::Moved || definition.kind == Made::Reloaded ||
                 makes_constant(definition);
        });
  }
}

bool Costs::makes_constant(const Definition& definition) const {
  const Step& step = listing_.steps()[definition.step];
  bool is_constant = definition.kind == Made::Computed && is_repeatable(step) && !step.is_conditional() &&
                     !step.has(Kind::Opaque) && (step.reads & flags_) == 0 &&
                     (!step.has(Kind::Load) || step.reads == 0);
  bits::for_each_bit(step.reads & value_registers_, [&](ir::Register reg) {
    const auto input = read_at_.find({definition.step, reg});
    is_constant &= input != read_at_.end() && items_[input->second].is_constant;
  });
  return is_constant;
}

/// The code does not show what is volatile. A store to a fixed address counts as such, unless the debug
/// information says otherwise.
std::vector<bool> Costs::stores_to_constants() const {
  std::vector<bool> found(listing_.steps().size());
  for (StepId id = 0; id < found.size(); ++id) {
    if (listing_.steps()[id].is_ordinary_store) continue;
    found[id] = std::ranges::any_of(listing_.steps()[id].operations, [&](const ir::Instruction& operation) {
      const auto base = read_at_.find({id, operation.a.reg});
      return operation.kind == Kind::Store && base != read_at_.end() && items_[base->second].is_constant;
    });
  }
  return found;
}

protect::Flow Costs::flow_of(const Function& function) const {
  protect::Flow flow{.blocks = function.blocks};
  for (StepId id = function.first; id < function.end; ++id) {
    const Step& step = listing_.steps()[id];
    protect::Flow::Step& described = flow.steps.emplace_back();
    described.is_barrier = barriers_[id];
    bits::for_each_bit(step.writes & value_registers_, [&](ir::Register reg) {
      if (!protect::keeps_difference(step.operations, reg)) described.overwritten.push_back(reg);
    });
  }
  return flow;
}

void Costs::describe_function(uint32_t index, const std::vector<ValueId>& values) {
  const Function& function = listing_.functions()[index];
  const arch::CallingConvention& convention = listing_.isa().convention;
  uint64_t written = 0;
  for (StepId id = function.first; id < function.end; ++id) written |= listing_.steps()[id].writes;
  frames_[index] = {std::popcount(written & convention.callee_saved),
                    (written & bits::bit(convention.stack_pointer)) != 0};
  const protect::CheckSites sites(flow_of(function));
  for (const ValueId id : values) {
    if (is_guard(profile_.values[id])) {
      describe_guard(id, written);
    } else if (!profile_.values[id].uses.empty()) {
      describe_value(id);
      describe_reads(id, sites);
      sums_.describe(id, function, sites);
    }
  }
  allow_for_unseen_paths(function, values, sites);
}

/// Paths that the runs never took keep more registers in use than they show, and tie values to others. That
/// makes a shadow dearer if it outlives its block.
void Costs::allow_for_unseen_paths(const Function& function, const std::vector<ValueId>& values,
                                   const protect::CheckSites& sites) {
  const auto executions =
      std::span(profile_.executions).subspan(function.first, function.end - function.first);
  const uint64_t unseen = std::ranges::count(executions, 0);
  uint64_t reloads = 0;
  for (const ValueId id : values) {
    for (const Definition& definition : profile_.values[id].definitions) {
      if (definition.kind == Made::Reloaded)
        reloads = std::max(reloads, profile_.executions[definition.step]);
    }
  }
  for (const ValueId id : values) {
    Item& item = items_[id];
    if (item.range.empty() || item.range.front() < function.first || item.range.back() >= function.end ||
        sites.block_of(item.range.front() - function.first) ==
            sites.block_of(item.range.back() - function.first)) {
      continue;
    }
    // It is spilled if the code already spills values that are about as busy.
    item.is_spilled |= item.definitions <= reloads && reloads <= 2 * item.definitions;
    item.making_steps += 2 * item.definitions * unseen / executions.size();
  }
}

uint64_t Costs::steps_of_check(ir::Register reg) const {
  // Floats are first moved to integer registers, and flags make the comparison a step of its own.
  return (listing_.is_float(reg) ? 3 : 1) + (flags_ != 0 ? 1 : 0);
}

/// The shadow of the return address or the stack pointer is made on entry and checked on return.
void Costs::describe_guard(ValueId id, uint64_t written) {
  Item& item = items_[id];
  const ir::Register return_address = listing_.isa().convention.return_address;
  const auto is_stack_pointer = [](const Definition& definition) {
    return definition.kind == Made::StackPointer;
  };
  const Function& function = listing_.functions()[item.function];
  const auto saves_it = [&](const Step& step) {
    return step.has(Kind::Store) && (step.reads & bits::bit(return_address)) != 0;
  };
  item.is_protectable =
      std::ranges::any_of(profile_.values[id].definitions, is_stack_pointer) ||
      ((written & bits::bit(return_address)) == 0 &&
       std::ranges::none_of(
           std::span(listing_.steps()).subspan(function.first, function.end - function.first), saves_it));
  const uint64_t entries = profile_.calls[item.function];
  item.making_steps = item.definitions = entries;
  item.reads.push_back(reads_.size());
  reads_.push_back({.value = id, .check = checks_.size(), .executions = entries});
  checks_.push_back({entries, steps_of_check(return_address)});
  for (StepId step = function.first; step < function.end; ++step) {
    if (profile_.executions[step] == 0) continue;
    item.range.push_back(step);
    if (calls(listing_.steps()[step])) item.calls.push_back(step);
  }
}

void Costs::describe_value(ValueId id) {
  const Value& value = profile_.values[id];
  Item& item = items_[id];
  // A plan can name a value only by a place in the source, or as an argument.
  const auto has_place = [&](StepId step) { return !listing_.steps()[step].place.empty(); };
  item.is_protectable =
      std::ranges::any_of(value.uses,
                          [&](const Use& use) {
                            const bool is_returned = listing_.steps()[use.step].last().kind == Kind::Return;
                            return (use.kind == Use::Kind::Operand || use.kind == Use::Kind::Passed) &&
                                   !is_returned && has_place(use.step);
                          }) ||
      std::ranges::any_of(value.definitions, [&](const Definition& definition) {
        const bool is_made = definition.kind == Made::Result ||
                             (definition.kind == Made::Computed && !makes_constant(definition));
        return definition.kind == Made::Argument || (is_made && has_place(definition.step));
      });
  // The compiler has no register of its own for a constant that it makes where it is passed, or in two parts.
  const auto takes_fixed_register = [&](const Use& use) {
    const auto reads_it = [&](const ir::Instruction& operation) {
      return operation.role == ir::Role::Request &&
             std::ranges::count(operation.implicit_reads, use.reg) != 0;
    };
    const bool is_first_part = made_at_.contains({use.step, use.reg}) &&
                               made_at_.at({use.step, use.reg}) != id && makes_constant({use.step, use.reg});
    return use.kind == Use::Kind::Passed || is_first_part ||
           std::ranges::any_of(listing_.steps()[use.step].operations, reads_it);
  };
  if (item.is_constant && std::ranges::all_of(value.uses, takes_fixed_register)) item.is_protectable = false;
  const auto is_passed_on = [&](const Definition& definition) {
    const auto next = std::ranges::find_if(
        value.uses, [&](const Use& use) { return use.step > definition.step && use.reg == definition.reg; });
    return next != value.uses.end() && next->kind == Use::Kind::Passed;
  };
  unsigned arrivals = 0;
  for (const Definition& definition : value.definitions) {
    const Step& step = listing_.steps()[definition.step];
    uint64_t times = profile_.executions[definition.step];
    if (definition.kind == Made::Argument) times = profile_.calls[item.function];
    if (definition.kind == Made::Argument || definition.kind == Made::Result) ++arrivals;
    if (definition.kind == Made::Reloaded) {
      item.is_spilled = true;
      continue;
    }
    // The shadow need not follow a value out of the register in which it arrives, or into that in which it
    // leaves.
    if (definition.kind == Made::Moved && is_passed_on(definition)) continue;
    if (definition.kind == Made::Moved && arrivals != 0) {
      --arrivals;
      continue;
    }
    // Whatever sets the flags that it reads is repeated too, and so is what makes it conditional.
    const bool is_computed = definition.kind == Made::Computed;
    item.making_steps +=
        times * (1 + (is_computed && (step.reads & flags_) != 0) + (is_computed && step.is_conditional()));
    if (item.is_constant && is_computed && (step.reads & step.writes) != 0) {
      item.making_steps += times;
      item.reload_steps = 2;
    }
    item.definitions += times;
  }
  for (const auto& [step, reg] : value.held) {
    if (listing_.is_float(reg) || (!item.range.empty() && item.range.back() == step)) continue;
    item.range.push_back(step);
  }
  for (const auto& [step, reg] : value.held) {
    if (calls(listing_.steps()[step]) && listing_.isa().convention.is_callee_saved(reg))
      item.calls.push_back(step);
  }
}

void Costs::describe_reads(ValueId id, const protect::CheckSites& sites) {
  const Function& function = listing_.functions()[items_[id].function];
  std::map<std::pair<protect::Site, ir::Register>, size_t> own_checks;
  for (const Use& use : profile_.values[id].uses) {
    if (use.kind == Use::Kind::Moved || use.kind == Use::Kind::Spilled || use.step < function.first ||
        use.step >= function.end)
      continue;
    const Step& step = listing_.steps()[use.step];
    Read read{.value = id, .executions = profile_.executions[use.step]};
    const bool sets_flags = (step.writes & flags_) != 0;
    if (use.kind == Use::Kind::Operand && is_repeatable(step)) read.result = result_of(use.step);
    // A result that also sets flags for a branch is checked, though it is made from its own shadow.
    const bool feeds_branch = sets_flags && use.step + 1 < function.end &&
                              listing_.steps()[use.step + 1].last().kind == Kind::Branch;
    if (read.result == id && feeds_branch) read.result.reset();

    const protect::Site site = sites.site_of(use.step - function.first, use.reg);
    const bool waits = site.kind == protect::Site::Kind::LoopExits;
    const bool only_decides =
        step.last().kind == Kind::Branch || (feeds_branch && (step.writes & ~flags_) == 0);
    read.check = only_decides && !waits
                     ? branch_checks_.try_emplace(use.step, checks_.size()).first->second
                     : own_checks.try_emplace({site, use.reg}, checks_.size()).first->second;
    if (read.check == checks_.size())
      checks_.push_back({waits ? exits_of(profile_, function, sites.loop(site.index)) : read.executions,
                         steps_of_check(use.reg)});
    items_[id].reads.push_back(reads_.size());
    if (read.result && read.result != id) items_[*read.result].inputs.push_back(reads_.size());
    reads_.push_back(read);
  }
}

/// An instruction with several results hands a difference on only if all have shadows, which is not counted
/// on.
std::optional<ValueId> Costs::result_of(StepId step) const {
  const uint64_t results = listing_.steps()[step].writes & value_registers_;
  if (!std::has_single_bit(results)) return std::nullopt;
  const auto made = made_at_.find({step, std::countr_zero(results)});
  return made == made_at_.end() ? std::nullopt : std::optional(made->second);
}

bool Costs::must_spill(const Item& item) const {
  // The allocator gives up first what is seldom used, so such a shadow leaves the last registers to others.
  constexpr int kept_for_busy_shadows = 2;
  constexpr uint64_t seldom = 8;
  uint64_t hottest = 0;
  for (const StepId step : item.range) hottest = std::max(hottest, profile_.executions[step]);
  uint64_t accesses = item.definitions;
  for (const size_t read : item.reads) accesses += checks_[reads_[read].check].executions;
  const int limit = register_limit_ - (accesses * seldom < hottest ? kept_for_busy_shadows : 0);
  return item.is_spilled ||
         std::ranges::any_of(item.range, [&](StepId step) { return live_[step] >= limit; }) ||
         std::ranges::any_of(item.calls, [&](StepId step) { return live_saved_[step] >= saved_limit_; });
}

int Costs::saved_registers_with(const Item& item) const {
  int saved = frames_[item.function].saved;
  for (const StepId step : item.range)
    saved = std::max(saved, live_[step] + 1 - (register_limit_ - saved_limit_));
  for (const StepId step : item.calls) saved = std::max(saved, live_saved_[step] + 1);
  return saved;
}

/// Returns the change in steps when a value becomes chosen, for `direction` 1. With -1 it takes that back.
int64_t Costs::toggle_checks(ValueId value, int direction) {
  int64_t steps = 0;
  const auto reloads = [&](const Read& read, uint64_t times) {
    return items_[read.value].is_spilled ? times * items_[read.value].reload_steps : 0;
  };
  const auto count = [&](const Read& read, int change) {
    Check& check = checks_[read.check];
    const bool was_there = check.readers != 0;
    check.readers += change;
    if (was_there != (check.readers != 0))
      steps +=
          change * static_cast<int64_t>(check.executions * check.steps + reloads(read, check.executions));
  };
  for (const size_t index : items_[value].reads) {
    const Read& read = reads_[index];
    if (read.result && (read.result == value || items_[*read.result].has_shadow)) {
      steps += reloads(read, read.executions);
    } else {
      count(read, direction);
    }
  }
  for (const size_t index : items_[value].inputs) {
    const Item& input = items_[reads_[index].value];
    if (!input.has_shadow) continue;
    count(reads_[index], -direction);
    steps += reloads(reads_[index], reads_[index].executions);
  }
  return steps;
}

Costs::Price Costs::price(ValueId value) {
  const Price shadow{price_of_shadow(value)};
  const std::optional<Sums::Entry>& entry = sums_.entry_of(value);
  if (!entry) return shadow;
  const Price summed = price_in_sum(value, *entry);
  return summed.rank() < shadow.rank() * summed.coverage ? summed : shadow;
}

std::vector<ValueId> Costs::add(ValueId value, const Price& price) {
  const std::optional<Sums::Entry>& entry = sums_.entry_of(value);
  if (!entry || !price.is_summed) {
    add_shadow(value);
    return neighbours(value);
  }
  items_[value].is_summed = true;
  for (const StepId step : entry->open) {
    if (sums_.rate_at(step) != 0) continue;
    ++live_[step];
    live_saved_[step] += calls(listing_.steps()[step]);
  }
  return sums_.add(*entry);
}

/// Where no register is free for the sum, other values make way. Each costs a store and a load, as often as
/// the sum is used there.
Costs::Price Costs::price_in_sum(ValueId value, const Sums::Entry& entry) const {
  uint64_t evictions = 0;
  int saved = 0;
  for (const StepId step : entry.open) {
    const uint64_t paid = sums_.rate_at(step);
    const uint64_t rate = std::min(entry.rate, profile_.executions[step]);
    const int live = live_[step] + (paid == 0);
    const int live_saved = calls(listing_.steps()[step]) ? live_saved_[step] + (paid == 0) : 0;
    const int excess = std::max({std::min(live - crowded_, 2), std::min(live_saved - saved_limit_, 1), 0});
    if (rate > paid) evictions = std::max(evictions, (rate - paid) * excess);
    if (paid == 0) saved = std::max({saved, live_saved, live - (register_limit_ - saved_limit_)});
  }
  const uint32_t function = items_[value].function;
  const bool saves_more =
      saved > frames_[function].saved && !(saves_in_one_step_ && frames_[function].exists);
  const auto shared = static_cast<int64_t>(2 * (evictions + (saves_more ? profile_.calls[function] : 0)));
  return {.steps = static_cast<int64_t>(sums_.price(entry)) + shared,
          .coverage = entry.coverage,
          .is_summed = true,
          .shared_steps = shared};
}

/// Where no register is free, the allocator may keep a busy shadow in one, and evict a value that costs more.
uint64_t Costs::evictions_for_shadow(ValueId value) const {
  uint64_t rate = 0;
  for (const Definition& definition : profile_.values[value].definitions) {
    if (definition.kind == Made::Computed) rate = std::max(rate, profile_.executions[definition.step]);
  }
  uint64_t evictions = 0;
  for (const StepId step : items_[value].range) {
    if (live_[step] > crowded_) evictions = std::max(evictions, std::min(rate, profile_.executions[step]));
  }
  return evictions;
}

int64_t Costs::price_of_shadow(ValueId value) {
  Item& item = items_[value];
  item.is_spilled = must_spill(item);
  int64_t steps = toggle_checks(value, 1) + item.making_steps + (item.is_spilled ? item.definitions : 0);
  toggle_checks(value, -1);
  steps += 2 * evictions_for_shadow(value);

  // Each further saved register takes a store and a load in each call, and so does making a frame.
  const Frame& frame = frames_[item.function];
  const int further = item.is_spilled ? 0 : saved_registers_with(item) - frame.saved;
  const bool makes_frame = !frame.exists && (further != 0 || item.is_spilled);
  return steps + 2 * profile_.calls[item.function] * (makes_frame + (saves_in_one_step_ ? 0 : further));
}

void Costs::add_shadow(ValueId value) {
  Item& item = items_[value];
  item.is_spilled = must_spill(item);
  toggle_checks(value, 1);
  item.has_shadow = true;
  Frame& frame = frames_[item.function];
  frame.exists |= item.is_spilled;
  if (item.is_spilled) return;
  frame.saved = saved_registers_with(item);
  frame.exists |= frame.saved != 0;
  for (const StepId step : item.range) ++live_[step];
  for (const StepId step : item.calls) ++live_saved_[step];
}

std::vector<ValueId> Costs::neighbours(ValueId value) const {
  std::set<ValueId> found;
  for (const size_t read : items_[value].reads) {
    if (reads_[read].result) found.insert(*reads_[read].result);
  }
  for (const size_t read : items_[value].inputs) found.insert(reads_[read].value);
  return {found.begin(), found.end()};
}

}  // namespace bec::harden
