#include "analysis/steps.h"

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <map>
#include <tuple>

namespace bec::analysis {
namespace {

using Kind = FlipClass::Kind;
using Step = std::span<const ir::Instruction>;

bool reads(const ir::Instruction& operation, ir::Register reg) {
  bool found = false;
  operation.for_each_read([&](ir::Register read) { found |= read == reg; });
  return found;
}

bool writes(const ir::Instruction& operation, ir::Register reg) {
  bool found = false;
  operation.for_each_write([&](ir::Register written) { found |= written == reg; });
  return found;
}

/// The classes of a step's inputs on one way through it, found by following the links from one
/// micro-operation to the next.
class Walk {
 public:
  Walk(const Analysis& analysis, const ir::RegisterLayout& layout, Step step, Edge edge)
      : layout_(layout), operations_(step), edge_(edge) {
    if (const ir::Instruction* guard = ir::guard_of(step); guard != nullptr && edge == Edge::Taken)
      operations_ = step.first(guard->position + 1);
    for (const ir::Instruction& operation : operations_) {
      links_.push_back(analysis.operand_links(analysis.program().id_of(operation),
                                              operation.kind == ir::Kind::Branch ? edge : Edge::Next));
    }
  }

  Edge edge() const { return edge_; }
  bool reaches(const ir::Instruction& operation) const { return operation.position < operations_.size(); }

  /// Sets the classes of a field's bits in those of its whole register.
  void classify(ir::Register field, const ir::Instruction& reader, FlipClasses& classes) {
    // Flags make most steps read an operand several times. Without them, its first reader tells enough.
    if (!layout_.has_flags()) {
      const OperandLinks& both = links_[reader.position];
      classes = classes_of(field == reader.a.reg ? both.a : field == reader.b.reg ? both.b : Links{}, reader);
      return;
    }
    bits::for_each_bit(layout_.bits_of_field(field), [&](unsigned bit) {
      const Flip start{0, field, bit - layout_.offset_of(field)};
      classes[bit] = class_of(start, follow(start));
    });
  }

 private:
  /// A flip of a bit of a value, just before a micro-operation or after the last.
  struct Flip {
    size_t position = 0;
    ir::Register reg = 0;
    unsigned bit = 0;

    auto operator<=>(const Flip&) const = default;
  };

  /// The last flip that is known to be equivalent.
  struct End {
    Flip flip;
    bool is_masked = false;
    bool has_moved = false;
  };

  End follow(Flip flip) const {
    bool has_moved = false;
    while (flip.position < operations_.size()) {
      const ir::Instruction& operation = operations_[flip.position];
      const OperandLinks& both = links_[flip.position];
      Link link{writes(operation, flip.reg) ? Link::Kind::Masked : Link::Kind::Stays};
      if (reads(operation, flip.reg))
        link = flip.reg == operation.a.reg   ? both.a[flip.bit]
               : flip.reg == operation.b.reg ? both.b[flip.bit]
                                             : Link{};
      switch (link.kind) {
        case Link::Kind::Own: return {flip, false, has_moved};
        case Link::Kind::Masked: return {flip, true};
        case Link::Kind::Stays: ++flip.position; continue;
        case Link::Kind::Moves: flip = {flip.position + 1, operation.result, link.bit}; break;
        case Link::Kind::JoinsA: flip = {flip.position, operation.a.reg, link.bit}; break;
        case Link::Kind::JoinsB: flip = {flip.position, operation.b.reg, link.bit}; break;
      }
      has_moved = true;
    }
    return {flip, ir::is_temporary(flip.reg), has_moved};
  }

  bool is_fault(const Flip& flip) const {
    return !ir::is_temporary(flip.reg) && layout_.place(flip.reg, bits::bit(flip.bit)) != 0;
  }

  FlipClass naming(Kind kind, const Flip& flip) const {
    return {kind, static_cast<uint8_t>(flip.bit + layout_.offset_of(flip.reg)), layout_.whole_of(flip.reg)};
  }

  FlipClass class_of(const Flip& start, const End& end) {
    if (end.is_masked) return {Kind::Masked};
    if (end.flip.position == operations_.size() && is_fault(end.flip))
      return end.has_moved ? naming(Kind::Moves, end.flip) : FlipClass{Kind::Stays};
    // Of the flips that end alike within the step, one needs a run. That is the one that is there by itself,
    // or else the first.
    const Flip direct{0, end.flip.reg, end.flip.bit};
    const bool is_direct = is_fault(direct) && follow(direct).flip == end.flip;
    const Flip& owner = owners_.try_emplace(end.flip, is_direct ? direct : start).first->second;
    return owner == start ? FlipClass{} : naming(Kind::Joins, owner);
  }

  const ir::RegisterLayout& layout_;
  Step operations_;
  Edge edge_;
  absl::InlinedVector<OperandLinks, 1> links_;
  std::map<Flip, Flip> owners_;  // By the end.
};

/// Adds what is known of one field's value to the access.
void add_field(Access& access, const ir::Program& program, const ir::RegisterLayout& layout,
               ir::Register field, const bits::Value& value) {
  if (!layout.is_flag(field)) {
    access.bits = shown_bits(program, layout, field);
    access.value = value;
    return;
  }
  bits::KnownBits known = access.bits == 0 ? bits::KnownBits::unknown(program.width) : access.value.bits();
  known.zeros |= layout.place(field, value.bits().zeros);
  known.ones |= layout.place(field, value.bits().ones);
  access.bits |= layout.bits_of_field(field);
  access.value = bits::Value(known);
}

/// The step's guard or branch, or else any of its micro-operations.
ir::InstructionId fork_of(const ir::Program& program, ir::InstructionId first) {
  const Step step = program.step_at(first);
  const auto branch = std::ranges::find(step, ir::Kind::Branch, &ir::Instruction::kind);
  return branch != step.end() ? program.id_of(*branch) : first;
}

Way way_of(Step step, Edge edge) {
  if (ir::guard_of(step) != nullptr) return edge == Edge::Taken ? Way::Skipped : Way::Executed;
  return edge == Edge::Taken ? Way::Taken : Way::NotTaken;
}

class StepAccesses {
 public:
  StepAccesses(const Analysis& analysis, const ir::RegisterLayout& layout, ir::InstructionId first)
      : analysis_(analysis),
        program_(analysis.program()),
        layout_(layout),
        first_(first),
        step_(program_.step_at(first)) {
    for (const Edge edge : {Edge::Next, Edge::Taken}) {
      if (analysis.may_leave(fork_of(program_, first), edge))
        walks_.emplace_back(analysis, layout, step_, edge);
    }
  }

  std::vector<Access> list() && {
    accesses_.reserve(1 + 2 * walks_.size());
    for (const Uses& uses : grouped([&](auto visit) { ir::for_each_input(step_, visit); })) add_read(uses);
    for (const Uses& uses : grouped([&](auto visit) { ir::for_each_output(step_, visit); })) add_write(uses);
    return std::move(accesses_);
  }

 private:
  using Uses = absl::InlinedVector<std::pair<ir::Register, const ir::Instruction*>, 1>;
  using Groups = absl::InlinedVector<Uses, 2>;

  /// By whole register, with the flags last.
  template <typename ForEach>
  Groups grouped(ForEach for_each) const {
    Groups groups;
    const auto whole_of = [&](const Uses& uses) { return layout_.whole_of(uses.front().first); };
    for_each([&](ir::Register reg, const ir::Instruction& operation) {
      if (reg >= layout_.size()) return;
      const auto group = std::ranges::find(groups, layout_.whole_of(reg), whole_of);
      (group != groups.end() ? *group : groups.emplace_back()).emplace_back(reg, &operation);
    });
    const auto is_plain = [&](const Uses& uses) { return !layout_.is_flag(uses.front().first); };
    if (layout_.has_flags()) std::ranges::stable_partition(groups, is_plain);
    return groups;
  }

  template <typename Exposed>
  uint64_t masked(ir::Register whole, Exposed exposed) const {
    const uint64_t shown = shown_bits(program_, layout_, whole);
    return shown & ~(layout_.is_flag(whole) ? layout_.gather(whole, exposed) : exposed(whole));
  }

  void add_read(const Uses& uses) {
    const ir::Register whole = layout_.whole_of(uses.front().first);
    const uint64_t masked_bits =
        masked(whole, [&](ir::Register field) { return analysis_.exposed_before(first_, field); });
    const size_t start = accesses_.size();
    for (Walk& walk : walks_) {
      if (!walk.reaches(*uses.front().second)) continue;
      Access& access = accesses_.emplace_back(
          Access{.reg = whole, .way = way_of(step_, walk.edge()), .masked = masked_bits});
      for (const auto& [field, reader] : uses) {
        add_field(access, program_, layout_, field, analysis_.value_before(program_.id_of(*reader), field));
        walk.classify(field, *reader, access.classes);
      }
    }
    const size_t count = accesses_.size() - start;
    const bool is_alike = count == 2 && accesses_[start].classes == accesses_.back().classes;
    if (is_alike) accesses_.pop_back();
    if (is_alike || (count == 1 && walks_.size() == 1)) accesses_.back().way.reset();
  }

  void add_write(const Uses& uses) {
    const ir::Register whole = layout_.whole_of(uses.front().first);
    Access access{.reg = whole,
                  .is_written = true,
                  .is_implicit = true,
                  .masked = masked(whole, [&](ir::Register field) {
                    return exposed_after_step(analysis_, first_, field);
                  })};
    for (const auto& [field, writer] : uses) {
      access.is_implicit &= field != writer->result;
      add_field(access, program_, layout_, field,
                field == writer->result ? analysis_.result_value(program_.id_of(*writer))
                                        : bits::Value::unknown(program_.width));
    }
    accesses_.push_back(access);
  }

  const Analysis& analysis_;
  const ir::Program& program_;
  const ir::RegisterLayout& layout_;
  ir::InstructionId first_;
  Step step_;
  absl::InlinedVector<Walk, 2> walks_;
  std::vector<Access> accesses_;
};

/// The analysis has all the bits of a register that is wider than the program exposed, or none.
template <typename Exposed>
uint64_t gather_exposed(const ir::Program& program, const ir::RegisterLayout& layout, ir::Register whole,
                        Exposed exposed) {
  return layout.gather(whole, [&](ir::Register field) {
    const uint64_t word = exposed(field);
    return word != 0 && layout[field].width > program.width ? ~uint64_t{0} : word;
  });
}

}  // namespace

std::optional<ir::InstructionId> bypass_of(const Analysis& analysis, ir::InstructionId first) {
  const ir::Program& program = analysis.program();
  const Step step = program.step_at(first);
  const ir::Instruction* guard = ir::guard_of(step);
  if (guard == nullptr || !analysis.may_leave(program.id_of(*guard), Edge::Taken)) return std::nullopt;
  // A guard that leads out of the known code has everything live after it.
  return program.instruction_at_pc(guard->next_pc()).value_or(program.id_of(*guard));
}

uint64_t exposed_after_step(const Analysis& analysis, ir::InstructionId first, ir::Register reg) {
  const std::optional<ir::InstructionId> bypass = bypass_of(analysis, first);
  return analysis.exposed_after(analysis.program().last_of_step(first), reg) |
         (bypass ? analysis.exposed_before(*bypass, reg) : 0);
}

FlipClasses classes_of(const Links& links, const ir::Instruction& instruction) {
  FlipClasses classes;
  std::ranges::transform(links, classes.begin(), [&](const Link& link) -> FlipClass {
    switch (link.kind) {
      case Link::Kind::Own: break;
      case Link::Kind::Masked: return {Kind::Masked};
      case Link::Kind::Stays: return {Kind::Stays};
      case Link::Kind::Moves: return {Kind::Moves, link.bit, instruction.result};
      case Link::Kind::JoinsA: return {Kind::Joins, link.bit, instruction.a.reg};
      case Link::Kind::JoinsB: return {Kind::Joins, link.bit, instruction.b.reg};
    }
    return {};
  });
  return classes;
}

std::vector<Access> accesses_of(const Analysis& analysis, const ir::RegisterLayout& layout,
                                ir::InstructionId first) {
  return StepAccesses(analysis, layout, first).list();
}

FlipClass class_of(const Analysis& analysis, const ir::RegisterLayout& layout, ir::InstructionId first,
                   ir::Register whole, unsigned bit, Edge edge) {
  const Step step = analysis.program().step_at(first);
  // The links of a first reader alone may lead to places within the step, where no fault strikes.
  if (!analysis.may_leave(fork_of(analysis.program(), first), edge) ||
      (step.size() > 1 && !layout.has_flags()))
    return {};
  for (const Access& access : accesses_of(analysis, layout, first)) {
    if (access.reg == whole && !access.is_written &&
        access.way.value_or(way_of(step, edge)) == way_of(step, edge))
      return access.classes[bit];
  }
  return {};
}

uint64_t shown_bits(const ir::Program& program, const ir::RegisterLayout& layout, ir::Register whole) {
  const bool is_plain = layout[whole].lowest_bit == 0 && !layout.is_flag(whole);
  return is_plain ? bits::low_mask(program.width) : layout.stored_bits(whole);
}

uint64_t exposed_before(const Analysis& analysis, const ir::RegisterLayout& layout, ir::InstructionId first,
                        ir::Register whole) {
  return gather_exposed(analysis.program(), layout, whole,
                        [&](ir::Register field) { return analysis.exposed_before(first, field); });
}

uint64_t exposed_after(const Analysis& analysis, const ir::RegisterLayout& layout, ir::InstructionId first,
                       ir::Register whole) {
  return gather_exposed(analysis.program(), layout, whole,
                        [&](ir::Register field) { return exposed_after_step(analysis, first, field); });
}

}  // namespace bec::analysis
