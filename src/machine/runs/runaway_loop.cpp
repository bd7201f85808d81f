#include "machine/runs/runaway_loop.h"

#include <map>

#include "analysis/flag_conditions.h"
#include "ir/evaluate_op.h"

namespace bec::machine {
namespace {

using Transfer = TranslatedStep::Transfer;
using Wide = __int128_t;

constexpr size_t most_members = 400;
/// More rounds than any budget allows.
constexpr uint64_t never = uint64_t{1} << 40;

/// How many of value, value + stride and so on come before the first that is outside the bounds.
uint64_t rounds_within(Wide value, Wide stride, Wide low, Wide high) {
  if (value < low || value > high) return 0;
  if (stride == 0) return never;
  const Wide room = stride > 0 ? high - value : value - low;
  const Wide pace = stride > 0 ? stride : -stride;
  // Dividing wide numbers is slow. A smaller answer is on the safe side, since none so large is ever reached.
  const auto narrow_room = static_cast<uint64_t>(std::min<Wide>(room, ~uint64_t{0}));
  return pace > ~uint64_t{0} ? 1 : std::min(narrow_room / static_cast<uint64_t>(pace), never) + 1;
}

/// The least n for which value + n * stride is 0 modulo 2^width.
uint64_t rounds_until_zero(uint64_t value, uint64_t stride, unsigned width) {
  value = bits::truncate(0 - value, width);
  stride = bits::truncate(stride, width);
  if (value == 0) return 0;
  const int twos = std::countr_zero(stride);
  if (std::countr_zero(value) < twos) return never;
  const uint64_t odd = stride >> twos;
  uint64_t inverse = odd;
  for (int round = 0; round < 5; ++round)
    inverse *= 2 - odd * inverse;  // Each doubles the bits that are right.
  return std::min(bits::truncate((value >> twos) * inverse, width - twos), never);
}

}  // namespace

/// Follows one round, along all its paths at once.
class RunawayLoop::Analysis {
 public:
  using Slots = std::array<LinearForm, ir::temporary_limit>;

  Analysis(std::span<const uint64_t> members, Translation& translation)
      : members_(members), translation_(translation), forms_(translation.target().width) {}

  std::optional<RunawayLoop> run() {
    Slots start{};
    for (Slot reg = 0; reg < fast_registers; ++reg) start[reg] = LinearForm::of_register(reg);
    const std::optional<Slots> end = follow(start);
    if (!end) return std::nullopt;

    const auto stays = [&](const LinearForm::Term& term) {
      return term.factor == 0 || (*end)[term.slot] == LinearForm::of_register(term.slot);
    };
    std::vector<std::pair<Slot, LinearForm>> strides;
    for (Slot reg = 0; reg < fast_registers; ++reg) {
      const LinearForm stride = forms_.subtract((*end)[reg], start[reg]);
      if (!stride.is_exact() || !std::ranges::all_of(stride.terms, stays)) {
        start[reg] = forms_.unknown();
      } else if (stride != LinearForm()) {
        strides.emplace_back(reg, stride);
      }
    }
    follow(start);
    loop_.strides_ = std::move(strides);
    const auto is_known = [](const Exit& exit) { return exit.a.is_exact() && exit.b.is_exact(); };
    return std::ranges::all_of(loop_.exits_, is_known) ? std::optional(std::move(loop_)) : std::nullopt;
  }

 private:
  struct Paths {
    Slots slots;
    uint64_t fewest_steps = 0;
    uint64_t most_steps = 0;
  };

  /// Describes the loop anew, and returns what the slots hold as the next round begins.
  std::optional<Slots> follow(const Slots& start) {
    const auto [lowest, highest] =
        std::ranges::minmax(members_, {}, [&](uint64_t pc) { return translation_.at(pc).address; });
    const uint64_t first = translation_.at(lowest).address;
    loop_ = {};
    loop_.code_ = {first, translation_.at(highest).address + translation_.at(highest).size - first};
    arriving_ = {{0, {start}}};
    while (!arriving_.empty() && arriving_.begin()->first != members_.size()) {
      auto node = arriving_.extract(arriving_.begin());
      if (!take(node.key(), node.mapped())) return std::nullopt;
    }
    if (arriving_.empty()) return std::nullopt;
    const Paths& round = arriving_.begin()->second;
    loop_.fewest_steps_ = round.fewest_steps;
    loop_.most_steps_ = round.most_steps;
    return round.slots;
  }

  bool take(size_t index, Paths& paths) {
    const TranslatedStep& step = translation_.at(members_[index]);
    if (step.needs_reference || (step.is_guarded && step.has_direct_target()) || step.link != slot::none ||
        !step.stays_in_function())
      return false;
    if (step.can_change) loop_.writable_steps_.push_back(&step);
    loop_.needs_floats_ |= step.needs_floats;
    const auto value_of = [&](const Input& input) {
      return input.is_constant() ? LinearForm{input.constant} : paths.slots[input.slot];
    };
    const Slots before = paths.slots;
    for (const Operation& operation : step.operations) {
      if (operation.kind == Operation::Kind::ZeroCheck) return false;
      if (operation.loads() || operation.stores()) {
        // No other path is under way, so every round that stays in the loop comes through here.
        loop_.accesses_.push_back({&operation, forms_.add(value_of(operation.a), {operation.offset}),
                                   arriving_.empty() && !step.is_guarded});
      }
      if (operation.result != slot::none)
        paths.slots[operation.result] =
            forms_.result_of(operation, value_of(operation.a), value_of(operation.b));
      if (operation.kind == Operation::Kind::Float && operation.floats.result < fast_registers)
        paths.slots[operation.floats.result] = forms_.unknown();
    }
    for (Slot reg = 0; step.is_guarded && reg < fast_registers; ++reg)
      paths.slots[reg] = forms_.join(before[reg], paths.slots[reg]);
    ++paths.fewest_steps;
    ++paths.most_steps;

    const auto go_to = [&](uint64_t pc, bool if_it_holds) {
      const size_t next = std::ranges::find(members_, pc) - members_.begin();
      if (next == members_.size()) {
        if (step.transfer != Transfer::Branch) return false;
        const auto [op, a, b] = comparison_at(index);
        loop_.exits_.push_back({op, if_it_holds, value_of(a), value_of(b)});
        return true;
      }
      arrive(next == 0 ? members_.size() : next, paths);
      return next == 0 || next > index;
    };
    return (!step.has_direct_target() || go_to(step.target, true)) &&
           (!step.falls_through() || go_to(step.next_pc, false));
  }

  /// The steps that every round takes straight before this member, and that one.
  ir::Program straight_code_to(size_t index) {
    const auto is_jumped_to = [&](uint64_t pc) {
      return std::ranges::any_of(members_, [&](uint64_t member) {
        const TranslatedStep& step = translation_.at(member);
        return step.has_direct_target() && step.target == pc;
      });
    };
    size_t first = index;
    for (; first != 0 && !is_jumped_to(members_[first]); --first) {
      const TranslatedStep& previous = translation_.at(members_[first - 1]);
      const auto leads_there = [&](uint64_t member) {
        return translation_.at(member).next_pc == members_[first];
      };
      if (previous.transfer != Transfer::None || previous.is_guarded || !leads_there(previous.pc) ||
          std::ranges::count_if(members_, leads_there) != 1)
        break;
    }
    ir::Program code{.width = translation_.target().width};
    for (const RegisterInfo& info : translation_.target().registers) code.other_widths.push_back(info.width);
    for (const uint64_t pc : members_.subspan(first, index + 1 - first))
      std::ranges::copy(translation_.at(pc).fetched->operations, std::back_inserter(code.instructions));
    return code;
  }

  /// What a branch compares. Flags are no linear forms, but the registers that they come from may be.
  std::tuple<ir::Op, Input, Input> comparison_at(size_t index) {
    const TranslatedStep& branch = translation_.at(members_[index]);
    const std::tuple own(branch.op, branch.a, branch.b);
    if (branch.a.is_constant() ||
        (branch.a.slot < fast_registers && translation_.target().registers[branch.a.slot].width != 1))
      return own;
    const ir::Program code = straight_code_to(index);
    const auto condition =
        analysis::condition_of(code, {.end = static_cast<ir::InstructionId>(code.instructions.size())});
    const auto is_at_hand = [](const auto& term) { return !term.read_by || term.holder < fast_registers; };
    if (!condition || !is_at_hand(condition->a) || !is_at_hand(condition->b)) return own;
    const auto input_of = [](const auto& term) {
      return term.read_by ? Input{static_cast<Slot>(term.holder)} : Input::of_constant(term.constant);
    };
    return {condition->op, input_of(condition->a), input_of(condition->b)};
  }

  void arrive(size_t index, const Paths& paths) {
    const auto [entry, is_new] = arriving_.try_emplace(index, paths);
    if (is_new) return;
    Paths& all = entry->second;
    for (size_t slot = 0; slot < all.slots.size(); ++slot)
      all.slots[slot] = forms_.join(all.slots[slot], paths.slots[slot]);
    all.fewest_steps = std::min(all.fewest_steps, paths.fewest_steps);
    all.most_steps = std::max(all.most_steps, paths.most_steps);
  }

  std::span<const uint64_t> members_;
  Translation& translation_;
  LinearForms forms_;
  std::map<size_t, Paths> arriving_;  // By member; the next round's header comes after all.
  RunawayLoop loop_;
};

/// Counts rounds from 0, which is the one that is about to begin.
class RunawayLoop::Prediction {
 public:
  Prediction(const RunawayLoop& loop, Interpreter& run)
      : loop_(loop),
        target_(run.target()),
        rights_(run.next_rights()),
        registers_(run.core().registers.data()) {
    for (const auto& [reg, stride] : loop.strides_) strides_[reg] = stride.evaluate(registers_);
  }

  /// No round before this one takes the exit.
  uint64_t earliest(const Exit& exit) const {
    const unsigned width = target_.width;
    if ((ir::evaluate(exit.op, width, first(exit.a), first(exit.b)) != 0) == exit.if_it_holds) return 0;
    if (exit.op == ir::Op::Equal || exit.op == ir::Op::NotEqual) {
      const uint64_t closing = static_cast<uint64_t>(stride(exit.a)) - static_cast<uint64_t>(stride(exit.b));
      if (first(exit.a) == first(exit.b)) return bits::truncate(closing, width) == 0 ? never : 1;
      return rounds_until_zero(first(exit.a) - first(exit.b), closing, width);
    }
    // The order stays while neither wraps round and their difference keeps its sign.
    const uint64_t bias =
        exit.op == ir::Op::Less || exit.op == ir::Op::GreaterEqual ? bits::bit(width - 1) : 0;
    const Wide a = first(exit.a) ^ bias;
    const Wide b = first(exit.b) ^ bias;
    const Wide top = bits::low_mask(width);
    return std::min(
        {rounds_within(a, stride(exit.a), 0, top), rounds_within(b, stride(exit.b), 0, top),
         rounds_within(a - b, Wide{stride(exit.a)} - stride(exit.b), a < b ? -top : 0, a < b ? -1 : top)});
  }

  /// In the rounds before this one it is an ordinary access, which leaves the loop's code alone.
  uint64_t ordinary_rounds(const LoopAccess& access) const {
    const Operation& operation = *access.operation;
    const uint64_t address = first(access.address);
    const Region* region = target_.map.find(address);
    if (region == nullptr || region->device || !region->allows(use_of(access))) return 0;
    const uint64_t low_bits = may_be_misaligned(operation) ? 0 : operation.size() - 1;
    if ((address & low_bits) != 0 ||
        (!access.address.is_exact() && (bits::bit(access.address.zeros) & low_bits) != 0))
      return 0;

    Wide low = region->address;
    Wide end = low + region->size;
    if (rights_ != nullptr) {
      const std::optional<Rights::Span> allowed = rights_->span_at(address, operation.needs());
      if (!allowed) return 0;
      low = std::max<Wide>(low, allowed->first);
      end = std::min(end, Wide{allowed->last} + 1);
    }
    if (operation.stores() && !loop_.writable_steps_.empty()) {
      address < loop_.code_.address ? end = std::min<Wide>(end, loop_.code_.address)
                                    : low = std::max<Wide>(low, loop_.code_.address + loop_.code_.size);
    }
    const uint64_t rounds =
        rounds_within(address, stride(access.address), low, end - operation.size() - access.address.spread);
    return (stride(access.address) & low_bits) != 0 ? std::min<uint64_t>(rounds, 1) : rounds;
  }

  bool must_trap(const LoopAccess& access, uint64_t round) const {
    if (!access.is_in_every_round || !access.address.is_exact() || round >= never) return false;
    const uint64_t address =
        bits::truncate(first(access.address) + round * stride(access.address), target_.width);
    const unsigned size = access.operation->size();
    if (address % size != 0 && !may_be_misaligned(*access.operation)) return true;
    if (rights_ != nullptr && rights_->refusal(address, size, access.operation->needs())) return true;
    const Region* region = target_.map.find(address);
    return (region == nullptr || !region->device) && !target_.map.allows(address, size, use_of(access));
  }

 private:
  static Access use_of(const LoopAccess& access) {
    return access.operation->stores() ? Access::Write : Access::Read;
  }
  bool may_be_misaligned(const Operation& access) const {
    return access.may_be_misaligned && (rights_ == nullptr || rights_->allows_misaligned());
  }
  uint64_t first(const LinearForm& form) const {
    return bits::truncate(form.evaluate(registers_), target_.width);
  }
  int64_t stride(const LinearForm& form) const {
    return bits::to_signed(form.evaluate(strides_.data()) - form.constant, target_.width);
  }

  const RunawayLoop& loop_;
  const Target& target_;
  const Rights* rights_;
  const uint64_t* registers_;
  std::array<uint64_t, slot::zero + 1> strides_{};
};

std::optional<RunawayLoop> RunawayLoop::of(std::span<const uint64_t> members, Translation& translation) {
  return members.size() <= most_members ? Analysis(members, translation).run() : std::nullopt;
}

std::optional<Outcome> RunawayLoop::outcome_of(Interpreter& run, Translation& translation) const {
  const Target& target = run.target();
  translation.mark_changed_code();
  const auto has_changed = [&](const TranslatedStep* step) {
    return translation.has_changed_code(step->first_line, step->last_line);
  };
  if (run.has_alarm() || target.until_step || run.retired() >= run.budget() ||
      std::ranges::any_of(writable_steps_, has_changed) ||
      (needs_floats_ && !translation.is_float_unit_ready()))
    return std::nullopt;

  if (const Rights* rights = run.next_rights();
      rights != nullptr && rights->refusal_to_fetch(code_.address, code_.size))
    return std::nullopt;

  const Prediction prediction(*this, run);
  uint64_t staying = never;  // The rounds that neither take an exit nor do worse than trap.
  for (const Exit& exit : exits_) staying = std::min(staying, prediction.earliest(exit));
  if (staying < 2) return std::nullopt;
  const bool has_devices = std::ranges::any_of(target.map.regions(), &Region::device);
  uint64_t ordinary = never;
  uint64_t trapping = never;
  for (const LoopAccess& access : accesses_) {
    const uint64_t rounds = prediction.ordinary_rounds(access);
    ordinary = std::min(ordinary, rounds);
    if (prediction.must_trap(access, rounds)) {
      trapping = std::min(trapping, rounds);
    } else if (has_devices || (access.operation->stores() && !writable_steps_.empty())) {
      staying = std::min(staying, rounds);
    }
  }
  const uint64_t steps_left = run.budget() - run.retired();
  if (trapping < staying && (trapping + 1) * most_steps_ <= steps_left) return Outcome::Trap;
  if (std::min(staying, ordinary) * fewest_steps_ >= steps_left) return Outcome::Hang;
  return std::nullopt;
}

}  // namespace bec::machine
