#include "proofs/prover.h"

#include <fmt/core.h>

#include <span>

namespace bec::proofs {
namespace {

symbolic::Execution execute(const symbolic::Code& code, const Goal& goal, symbolic::Settings settings) {
  // The list of representatives has room for all, so the code that would make more is left out.
  settings.never_called = "EmplaceBackSlow";
  return symbolic::execute(code, fmt::format("bec::proofs::{}", goal.claim.name),
                           std::as_bytes(std::span(&goal.given, 1)), settings);
}

}  // namespace

const symbolic::Code& real_code() {
  static const symbolic::Code code = symbolic::read_bitcode(BEC_RULES_BITCODE);
  return code;
}

symbolic::Execution execute_for_proof(const symbolic::Code& code, const Goal& goal) {
  symbolic::Settings settings{.hides_products = goal.given.hides_products};
  const auto replace = [&](const char* real, const char* stand_in) {
    settings.replacements.emplace_back(real, fmt::format("bec::proofs::stand_in::{}", stand_in));
  };
  if (goal.claim.function == all_links) return execute(code, goal, settings);
  for (const char* name : {"bec::proofs::contains(bec::bits::Value const&, unsigned long)",
                           "bec::proofs::is_well_formed(bec::bits::Value const&, unsigned int)",
                           "bec::bits::Value::is_unknown"}) {
    settings.predicates.emplace_back(name, sizeof(bits::Value));
  }
  replace("bec::bits::fill_down", "fill_down");
  replace("bec::bits::Value::tightened", "tightened");
  replace("bec::bits::Value::wrapping", "wrapping");
  replace("bec::bits::join(bec::bits::Value const&, bec::bits::Value const&)", "join");
  replace("bec::bits::Value::flipped", "flipped");
  replace("bec::bits::Value::within", "within");
  replace("bec::bits::Value::within_unsigned", "within_unsigned");
  replace("bec::analysis::(anonymous namespace)::shift_by", "shift_by");
  // `assume` relies on more than the contract of `decide` says: that an open comparison has room both ways.
  if (goal.claim.function != assume) replace("bec::analysis::decide", "decide");
  replace("bec::analysis::assume", "assume");
  replace("bec::analysis::evaluate", "evaluate");
  if (goal.claim.function == link) replace("bec::analysis::FlipRules::effect", "effect");
  if (goal.claim.function == interchange)
    replace("bec::analysis::FlipRules::interchangeable", "interchangeable");
  return execute(code, goal, settings);
}

symbolic::Execution execute_for_samples(const symbolic::Code& code, const Goal& goal) {
  return execute(code, goal, {.is_sampled = true});
}

}  // namespace bec::proofs
