// A link follows from what the flips really change, and from what the three kinds of liveness mean.

#include <array>
#include <span>

// The claims are about steps that are private to this file.
#include "analysis/link_rules.cpp"  // NOLINT(bugprone-suspicious-include)
#include "proofs/claims/claims.h"
#include "proofs/claims/instructions.h"
#include "proofs/claims/sets.h"
#include "proofs/symbolic/primitives.h"

namespace bec::proofs {
namespace {

using analysis::FlipEffect;
using analysis::FlipRules;
using analysis::Link;
using analysis::Liveness;
using analysis::OperandLiveness;
using analysis::Side;
using symbolic::any_word;
using symbolic::require;
using symbolic::suppose;

struct Flip {
  Side side;
  unsigned bit;
  uint64_t change;  ///< In what the instruction yields.
};

bool is_join(const Link& link) { return link.kind == Link::Kind::JoinsA || link.kind == Link::Kind::JoinsB; }

bool joins(const Link& link, const Flip& target) {
  return link.kind == (target.side == Side::A ? Link::Kind::JoinsA : Link::Kind::JoinsB) &&
         link.bit == target.bit;
}

bool at_most_one(uint64_t word) { return (word & (word - 1)) == 0; }

/// What is live after an instruction, and what that allows a link to say.
struct Aftermath {
  bool yields_result;
  std::array<OperandLiveness, 2> sources;
  Liveness result;

  const OperandLiveness& source(const Flip& flip) const {
    return flip.side == Side::A ? sources[0] : sources[1];
  }

  /// What is no result is in the trace.
  uint64_t relevant(uint64_t change) const { return yields_result ? change & result.relevant : change; }

  /// Of the relevant wrong bits, there is one and it is not exposed, or none is demanded.
  bool is_harmless(const Flip& flip) const {
    if (!yields_result && flip.change != 0) return false;
    const Liveness& live = source(flip).liveness;
    const uint64_t in_source = bits::bit(flip.bit) & live.relevant;
    const uint64_t in_result = flip.change & result.relevant;
    const bool is_alone = in_source == 0 ? at_most_one(in_result) : in_result == 0;
    return is_alone ? ((in_source & live.exposed) | (in_result & result.exposed)) == 0
                    : ((in_source & live.demanded) | (in_result & result.demanded)) == 0;
  }

  /// The flipped bit itself is not relevant on the edge that the faulty run takes.
  bool leaves_nothing(const Flip& flip) const {
    const bool turns = !yields_result && flip.change != 0;
    return ((turns ? source(flip).relevant_on_other_edge : source(flip).liveness.relevant) &
            bits::bit(flip.bit)) == 0;
  }

  bool is_represented(const Flip& flip, const analysis::Linker::Representative& representative,
                      uint64_t intact) const {
    return describes(representative.effect, intact, flip.change) &&
           representative.survives == source(flip).survives && leaves_nothing(flip);
  }

  /// For a link that is no join. Unless it assumes the graph, the two states must be equal.
  bool allows(const Flip& flip, const Link& link) const {
    switch (link.kind) {
      case Link::Kind::Own: return true;
      case Link::Kind::Masked: return is_harmless(flip);
      case Link::Kind::Stays: return (link.assumes_graph ? relevant(flip.change) : flip.change) == 0;
      case Link::Kind::Moves:
        return yields_result && leaves_nothing(flip) && relevant(flip.change) == bits::bit(link.bit) &&
               (link.assumes_graph || (flip.change == bits::bit(link.bit) && !source(flip).survives));
      default: return false;
    }
  }

  bool allows_join(const Flip& flip, const Link& link, const Flip& target) const {
    return joins(link, target) && leaves_nothing(flip) && leaves_nothing(target) &&
           relevant(flip.change ^ target.change) == 0 &&
           (link.assumes_graph ||
            (flip.change == target.change && !source(flip).survives && !source(target).survives));
  }
};

Liveness any_liveness(unsigned width) {
  const uint64_t relevant = any_word(width);
  const uint64_t demanded = relevant & any_word(width);
  return {relevant, demanded, demanded & any_word(width)};
}

Aftermath any_aftermath(bool yields_result, unsigned width) {
  const auto any_source = [&] {
    OperandLiveness source{true, any_bool(), any_liveness(width), any_word(width)};
    if (yields_result) source.relevant_on_other_edge = source.liveness.relevant;
    return source;
  };
  return {yields_result, {any_source(), any_source()}, any_liveness(width)};
}

Flip any_flip() { return {any_bool() ? Side::A : Side::B, any_position(64), any_word(64)}; }

/// Any effect that `describes` the change.
FlipEffect any_effect(uint64_t intact, uint64_t change) {
  return {change | any_word(64), change & any_word(64), any_bits_of(intact ^ change, 64)};
}

FlipRules any_rules(const ir::Instruction& unused) {
  FlipRules rules(unused, {}, analysis::Level::Paper);
  rules.yields_result_ = any_bool();
  return rules;
}

Link any_link() {
  return {static_cast<Link::Kind>(any_position(static_cast<unsigned>(Link::Kind::JoinsB) + 1)),
          static_cast<uint8_t>(any_position(64)), any_bool()};
}

bool are_equal(const Link& a, const Link& b) {
  return a.kind == b.kind && a.bit == b.bit && a.assumes_graph == b.assumes_graph;
}

bool are_equal(const analysis::Linker::Representative& a, const analysis::Linker::Representative& b) {
  return a.side == b.side && a.bit == b.bit && a.survives == b.survives &&
         a.effect.may_change == b.effect.may_change && a.effect.must_change == b.effect.must_change &&
         a.effect.flipped == b.effect.flipped;
}

FlipEffect chosen_effect;
uint64_t chosen_interchangeable = 0;

}  // namespace

/// With these in place of the flip rules, a claim holds for any flip rules that are sound.
namespace stand_in {

FlipEffect effect(const FlipRules& /*rules*/, Side /*side*/, unsigned /*bit*/) { return chosen_effect; }
uint64_t interchangeable(const FlipRules& /*rules*/) { return chosen_interchangeable; }

}  // namespace stand_in

void masked(const Case& /*given*/) {
  const ir::Instruction unused;
  const FlipRules rules = any_rules(unused);
  const Aftermath after = any_aftermath(rules.yields_result(), 64);
  const Flip flip = any_flip();
  const FlipEffect effect = any_effect(any_word(64), flip.change);
  const bool is_masked =
      analysis::is_masked(rules, effect, bits::bit(flip.bit), after.source(flip).liveness, after.result);
  symbolic::show(is_masked ? 1 : 0);
  require(!is_masked || after.is_harmless(flip));
}

/// The step of an induction over the flips of an instruction. Its invariant is that each representative is an
/// earlier flip with the link Own, has a true effect, and leaves nothing in its source.
void link(const Case& given) {
  constexpr unsigned most_classes = 3;  // With many more, the solver does not finish.
  const ir::Instruction unused;
  const FlipRules rules = any_rules(unused);
  const Aftermath after = any_aftermath(rules.yields_result(), 64);
  const uint64_t intact = any_word(64);
  analysis::Linker linker(rules, after.result, given.level);
  auto& representatives = linker.representatives_;
  std::array<analysis::Linker::Representative, most_classes> before;
  // The invariant is needed only of the one flip that the link may lead to, which is any.
  const Flip target = any_flip();
  for (unsigned index = 0; index < most_classes; ++index) {
    const Side side = any_bool() ? Side::A : Side::B;
    representatives.push_back(
        {side, any_position(64), any_bool(), {any_word(64), any_word(64), {any_word(64), any_word(64)}}});
    const auto& latest = before[index] = representatives.back();
    if (latest.side == target.side && latest.bit == target.bit)
      suppose(after.is_represented(target, latest, intact));
  }
  const unsigned count = any_position(most_classes + 1);
  representatives.storage_.SetSize(count);

  const Flip flip = any_flip();
  chosen_effect = any_effect(intact, flip.change);
  const Link made = linker.link(flip.side, flip.bit, after.source(flip));
  bool joins_earlier = false;
  for (unsigned index = 0; index < most_classes; ++index) {
    joins_earlier |= index < count && joins(made, {before[index].side, before[index].bit});
    require(index >= count || are_equal(before[index], representatives.data()[index]));
  }
  require(joins_earlier || after.allows(flip, made));
  require(!joins(made, target) || after.allows_join(flip, made, target));

  if (representatives.size() == count) return;
  require(representatives.size() == count + 1 && made.kind == Link::Kind::Own);
  const auto added = representatives.data()[count];
  require(added.side == flip.side && added.bit == flip.bit && after.is_represented(flip, added, intact));
}

/// Starts from any links that the steps of `link` can give, those of `a` first, and looks at any one bit.
void interchange(const Case& /*given*/) {
  const ir::Instruction unused;
  const FlipRules rules = any_rules(unused);
  const Aftermath after = any_aftermath(rules.yields_result(), 64);
  analysis::OperandLinks before;
  for (Link& each : before.a) each = any_link();
  for (Link& each : before.b) each = any_link();
  const unsigned bit = any_position(64);
  const Link twin = before.a[bit];
  const Flip of_b{Side::B, bit, any_word(64)};
  const Flip of_a{Side::A, bit, any_word(64)};
  const Flip of_class = is_join(twin) ? Flip{Side::A, twin.bit, any_word(64)} : of_a;
  suppose(!is_join(twin) || (after.allows_join(of_a, twin, of_class) && !is_join(before.a[twin.bit])));
  chosen_interchangeable = any_word(64);
  suppose((chosen_interchangeable & bits::bit(bit)) == 0 || of_a.change == of_b.change);

  analysis::OperandLinks links = before;
  analysis::join_interchangeable(rules, after.sources[0], after.sources[1], links);
  require(are_equal(links.a[bit], twin));
  const Link made = links.b[bit];
  if (are_equal(made, before.b[bit])) return;
  require(after.allows_join(of_b, made, of_class));
  // No link may lead to one that is now a join itself.
  for (const Link& each : before.b) require(!joins(each, of_b));
}

/// All steps together, on the real flip rules.
void all_links(const Case& given) {
  const unsigned width = given.register_width;
  const Instance instance = any_instance(given);
  const FlipRules rules(instance.instruction, instance.operands, given.level, instance.taken);
  Aftermath after = any_aftermath(rules.yields_result(), width);
  after.sources[0].present = instance.instruction.a.is_register();
  after.sources[1].present = instance.instruction.b.is_register() && !instance.operands.same;
  const analysis::OperandLinks links =
      analysis::link_operands(rules, after.sources[0], after.sources[1], after.result, width, given.level);

  std::array<Flip, 128> flips;
  for (unsigned bit = 0; bit < width; ++bit) {
    flips[bit] = {Side::A, bit, instance.change(bits::bit(bit), 0)};
    flips[width + bit] = {Side::B, bit, instance.change(0, bits::bit(bit))};
  }
  const auto link_of = [&](const Flip& flip) { return (flip.side == Side::A ? links.a : links.b)[flip.bit]; };
  for (const Flip& flip : std::span(flips).first(2 * width)) {
    const Link made = link_of(flip);
    symbolic::show(static_cast<unsigned>(made.kind) << 16 | made.bit << 8 | (made.assumes_graph ? 1 : 0));
    bool is_allowed = after.allows(flip, made);
    for (const Flip& target : std::span(flips).first(2 * width)) {
      is_allowed |= after.allows_join(flip, made, target) && !is_join(link_of(target));
    }
    require(is_allowed);
  }
}

}  // namespace bec::proofs
