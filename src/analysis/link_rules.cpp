#include "analysis/link_rules.h"

#include <absl/container/inlined_vector.h>

namespace bec::analysis {
namespace {

using LinkKind = Link::Kind;

constexpr uint64_t everything = ~uint64_t{0};
constexpr Liveness in_trace{everything, everything, everything};

class Linker {
 public:
  Linker(const FlipRules& rules, const Liveness& result, Level level)
      : rules_(rules), result_(rules.yields_result() ? result : in_trace), level_(level) {}

  Link link(Side side, unsigned bit, const OperandLiveness& source) {
    const uint64_t flip = bits::bit(bit);
    const FlipEffect effect = rules_.effect(side, bit);
    if (is_masked(rules_, effect, flip, source.liveness, result_)) return {LinkKind::Masked};

    // No relevant bit of the result changes, so only the flip in the source remains.
    const uint64_t changed = effect.may_change & result_.relevant;
    if (changed == 0) {
      const bool differs = effect.may_change != 0;
      return level_ == Level::Paper ? Link{} : Link{LinkKind::Stays, 0, differs, differs};
    }

    // The rules below compare faults that leave different flips behind in the sources. Known values say
    // nothing about where such a faulty run goes, so those flips must be irrelevant, not merely masked.
    const bool changes_edge = !rules_.yields_result() && effect.must_change != 0;
    const uint64_t read_later = source.relevant_on_other_edge | (changes_edge ? 0 : source.liveness.relevant);
    if ((read_later & flip) != 0) return {};

    if (rules_.yields_result() && std::has_single_bit(changed) && (effect.must_change & changed) != 0) {
      const bool differs = effect.may_change != changed;
      return {LinkKind::Moves, static_cast<uint8_t>(std::countr_zero(changed)), source.survives || differs,
              differs};
    }
    return join_class({side, bit, source.survives, effect});
  }

 private:
  struct Representative {
    Side side;
    unsigned bit;
    bool survives;
    FlipEffect effect;
  };

  /// Flips that make the instruction yield the same form one class, and the first of them is its
  /// representative.
  Link join_class(const Representative& flip) {
    if ((result_.relevant & ~agreement(flip.effect, flip.effect)) != 0) return {};
    for (const Representative& representative : representatives_) {
      const uint64_t differing = ~agreement(flip.effect, representative.effect);
      if ((differing & result_.relevant) != 0 || (level_ == Level::Paper && representative.side != flip.side))
        continue;
      return {representative.side == Side::A ? LinkKind::JoinsA : LinkKind::JoinsB,
              static_cast<uint8_t>(representative.bit),
              flip.survives || representative.survives || differing != 0, differing != 0};
    }
    representatives_.push_back(flip);
    return {};
  }

  const FlipRules& rules_;
  Liveness result_;
  Level level_;
  absl::InlinedVector<Representative, 8> representatives_;
};

/// Joins each bit of `b` that still needs its own run to the bit of `a` that it is interchangeable with.
void join_interchangeable(const FlipRules& rules, const OperandLiveness& a, const OperandLiveness& b,
                          OperandLinks& links) {
  uint64_t candidates = rules.interchangeable() & ~(a.liveness.relevant | a.relevant_on_other_edge |
                                                    b.liveness.relevant | b.relevant_on_other_edge);
  for (const Link& link : links.b) {
    if (link.kind == LinkKind::JoinsB) candidates &= ~bits::bit(link.bit);
  }
  bits::for_each_bit(candidates, [&](unsigned bit) {
    if (links.b[bit].kind != LinkKind::Own) return;
    const Link& twin = links.a[bit];
    const uint8_t representative = twin.kind == LinkKind::JoinsA ? twin.bit : bit;
    links.b[bit] = {LinkKind::JoinsA, representative, a.survives || b.survives || twin.assumes_graph,
                    twin.differs_in_result};
  });
}

}  // namespace

bool is_masked(const FlipRules& rules, const FlipEffect& effect, uint64_t flip, const Liveness& source,
               const Liveness& result) {
  if (!rules.yields_result() && effect.may_change != 0) return false;
  const uint64_t left_behind = flip & source.relevant;
  const uint64_t changed = effect.may_change & result.relevant;
  // While one bit is wrong, everything else that is known still holds.
  if (changed == 0) return (left_behind & source.exposed) == 0;
  if (left_behind == 0 && std::has_single_bit(changed)) return (changed & result.exposed) == 0;
  // Several wrong bits may reach one instruction, where each may change the value that masks another.
  return (left_behind & source.demanded) == 0 && (changed & result.demanded) == 0;
}

OperandLinks link_operands(const FlipRules& rules, const OperandLiveness& a, const OperandLiveness& b,
                           const Liveness& result, unsigned register_width, Level level) {
  OperandLinks links;
  Linker linker(rules, result, level);
  for (unsigned bit = 0; a.present && bit < register_width; ++bit)
    links.a[bit] = linker.link(Side::A, bit, a);
  for (unsigned bit = 0; b.present && bit < register_width; ++bit)
    links.b[bit] = linker.link(Side::B, bit, b);
  if (a.present && b.present) join_interchangeable(rules, a, b, links);
  return links;
}

}  // namespace bec::analysis
