#include "proofs/plan.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <initializer_list>

#include "text/text_form.h"

namespace bec::proofs {
namespace {

using analysis::Level;
using ir::Kind;
using ir::Op;
using Extent = Goal::Extent;

constexpr Claim of_evaluate{"evaluate", evaluate, Lemma::Evaluate};
constexpr Claim of_known_product{"known_product", known_product, Lemma::KnownProduct};
constexpr Claim of_demand{"demand", demand};
constexpr Claim of_flip{"flip", flip};

constexpr std::array levels{Level::Bit, Level::Paper};

/// The width of an operation, and that of the registers.
struct Shape {
  uint8_t width;
  uint8_t register_width;
};

constexpr std::array<Shape, 3> word_shapes{{{32, 32}, {64, 64}, {32, 64}}};
/// Only moves, loads and stores work on bytes and halves.
constexpr std::array<Shape, 4> part_shapes{{{8, 32}, {16, 32}, {8, 64}, {16, 64}}};

/// How wide a rule is proved with real multipliers and dividers: always, and in the full set. The solver's
/// time grows severalfold with each bit.
struct Reach {
  uint8_t always;
  uint8_t full;
};

/// For the known bits of a product, its demanded bits and its flips.
constexpr Reach product_reach{8, 16};

/// Nothing if the value rule does not reason about products or quotients.
std::optional<Reach> value_reach(Op op) {
  switch (op) {
    case Op::Mul: return Reach{3, 4};
    case Op::MulHigh: return Reach{4, 5};
    case Op::MulHighUnsigned: return Reach{5, 6};
    case Op::Div:
    case Op::DivUnsigned:
    case Op::Rem:
    case Op::RemUnsigned: return Reach{6, 8};
    default: return std::nullopt;
  }
}

Extent extent_at(Shape shape) { return shape.register_width == 32 ? Extent::Always : Extent::Full; }

Case case_of(Op op, Shape shape, Kind kind = Kind::Compute) {
  return {.kind = kind,
          .op = op,
          .width = shape.width,
          .register_width = shape.register_width,
          .hides_products = op >= Op::Mul && op <= Op::RemUnsigned};
}

class Planner {
 public:
  Planner() {
    add({"fill_down", fill_down, Lemma::FillDown}, {}, Extent::Always);
    for (const uint8_t width : {3, 4, 5, 6, 8, 16, 32}) add_set_lemmas({width, width}, Extent::Always);
    add_set_lemmas({64, 64}, Extent::Full);
    add_values({32, 32});
    add_values({64, 64});
    add_narrow_products();
    for (const Shape shape : word_shapes) {
      for (const Op op : ir::all_ops()) add_instruction(case_of(op, shape));
      for (const Op op : ir::all_ops()) {
        if (ir::is_comparison(op)) add_instruction(case_of(op, shape, Kind::Branch));
      }
      add_accesses(shape);
      if (shape.width != shape.register_width) continue;
      for (const Kind kind :
           {Kind::Jump, Kind::Call, Kind::Return, Kind::ReadState, Kind::Opaque, Kind::Exit, Kind::Illegal})
        add_instruction(case_of(Op::Move, shape, kind));
    }
    for (const uint8_t width : {8, 16}) add(of_evaluate, case_of(Op::Move, {width, width}), Extent::Always);
    for (const Shape shape : part_shapes) {
      add_instruction(case_of(Op::Move, shape));
      add_accesses(shape);
    }
    add_links();
  }

  std::vector<Goal> take() { return std::move(goals_); }

 private:
  void add(const Claim& claim, const Case& given, Extent extent, bool is_conditional = false) {
    goals_.push_back({claim, given, extent, is_conditional});
  }

  void add_set_lemmas(Shape shape, Extent extent) {
    for (const Claim& claim :
         {Claim{"tightened", tightened, Lemma::Tightened}, Claim{"wrapping", wrapping, Lemma::Wrapping},
          Claim{"join", join, Lemma::Join}, Claim{"flipped", flipped, Lemma::Flipped}}) {
      add(claim, case_of(Op::Move, shape), extent);
    }
  }

  void add_values(Shape shape) {
    const Extent extent = extent_at(shape);
    add({"within", within, Lemma::Within}, case_of(Op::Move, shape), extent);
    add({"within_unsigned", within_unsigned, Lemma::WithinUnsigned}, case_of(Op::Move, shape), extent);
    add({"subsets", subsets}, case_of(Op::Move, shape), extent);
    add({"widen", widen}, case_of(Op::Move, shape), extent);
    add(of_known_product, case_of(Op::Move, shape), Extent::Sampled);
    for (const Op op : ir::all_ops()) {
      if (ir::is_shift(op)) add({"shift_by", shift_by, Lemma::ShiftBy}, case_of(op, shape), extent);
      if (!ir::is_comparison(op)) continue;
      add({"decide", decide, Lemma::Decide}, case_of(op, shape), extent);
      add({"assume", assume, Lemma::Assume}, case_of(op, shape), extent);
    }
    for (const Op op : ir::all_ops()) add(of_evaluate, case_of(op, shape), extent, op == Op::Mul);
  }

  void add_within(Reach reach, const Claim& claim, Case given) {
    given.width = given.register_width = reach.always;
    add(claim, given, Extent::Always);
    given.width = given.register_width = reach.full;
    add(claim, given, Extent::Full);
  }

  void add_narrow_products() {
    for (const Op op : ir::all_ops()) {
      if (const auto reach = value_reach(op)) add_within(*reach, of_evaluate, {.op = op});
    }
    add_within(product_reach, of_known_product, {});
    add_within(product_reach, of_evaluate, {.op = Op::Mul, .hides_products = true});
    for (const Form form : {Form::Apart, Form::Same})
      add_within(product_reach, of_demand, {.op = Op::Mul, .form = form});
    for (const Form form : {Form::FlipsA, Form::FlipsB, Form::Same})
      add_within(product_reach, of_flip, {.op = Op::Mul, .form = form});
  }

  void add_accesses(Shape shape) {
    add({"conversions", conversions}, case_of(Op::Move, shape), extent_at(shape));
    for (const Kind kind : {Kind::Load, Kind::Store}) add_instruction(case_of(Op::Move, shape, kind));
  }

  void add_instruction(Case given) {
    const Extent extent = extent_at({given.width, given.register_width});

    if (given.kind == Kind::Compute) add({"compute", compute}, given, extent);
    for (const Level level : levels) {
      given.level = level;
      const Extent of_faults = given.op == Op::Mul && level == Level::Bit ? Extent::Sampled : extent;
      for (const Form form : {Form::Apart, Form::Same}) {
        given.form = form;
        add(of_demand, given, of_faults);
        add({"all_links", all_links}, given, Extent::Sampled);
      }
      for (const Form form : {Form::FlipsA, Form::FlipsB, Form::Same}) {
        given.form = form;
        add(of_flip, given, of_faults);
      }
    }
  }

  void add_links() {
    add({"masked", masked}, {}, Extent::Always);
    add({"interchange", interchange}, {}, Extent::Always);
    for (const Level level : levels) {
      add({"link", link}, {.level = level}, Extent::Always);
      for (const Op op : {Op::And, Op::Xor, Op::Add})
        add({"all_links", all_links}, {Kind::Compute, op, 3, 3, level}, Extent::Always);
    }
  }

  std::vector<Goal> goals_;
};

std::string subject_of(const Case& given) {
  std::string op(ir::op_name(given.op));
  switch (given.kind) {
    case Kind::Compute: return op;
    case Kind::Branch: return "b" + op;
    case Kind::Load: return "load";
    case Kind::Store: return "store";
    case Kind::Jump: return "jump";
    case Kind::Call: return "call";
    case Kind::Return: return "return";
    case Kind::ReadState: return "state";
    case Kind::Opaque: return "opaque";
    case Kind::Exit: return "exit";
    case Kind::Illegal: break;
  }
  return "illegal";
}

}  // namespace

std::string Goal::name() const {
  const std::array of_instructions{shift_by, decide, assume, evaluate, compute, demand, flip, all_links};
  std::string text(claim.name);
  if (std::ranges::count(of_instructions, claim.function) != 0) text += "_" + subject_of(given);
  text += fmt::format("_{}", given.width);
  if (given.register_width != given.width) text += fmt::format("in{}", given.register_width);
  text += std::array{"", "_same", "_a", "_b"}[static_cast<size_t>(given.form)];
  return given.level == Level::Paper ? text + "_paper" : text;
}

const std::vector<Goal>& all_goals() {
  static const std::vector<Goal> goals = Planner().take();
  return goals;
}

}  // namespace bec::proofs
