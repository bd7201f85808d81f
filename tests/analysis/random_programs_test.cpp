// The whole analysis against exhaustive injection, and the paper's literal rules against the same check.

#include <fmt/core.h>
#include <gtest/gtest.h>

#include <cstdlib>
#include <functional>
#include <map>

#include "analysis/analysed_text.h"
#include "analysis/bit_liveness.h"
#include "analysis/injection.h"
#include "analysis/random_program.h"

namespace bec::analysis {
namespace {

using ir::Kind;
using ir::Op;
using Steps = std::vector<Injector::Step>;
using Claims = std::vector<Claim>;
using Rule = std::function<Claims(const Analysis&, const Steps&)>;

struct Search {
  std::optional<std::string> failure;
  uint64_t usable_programs = 0;
  uint64_t claims = 0;
};

Search search(uint64_t programs, Level level, const Rule& rule) {
  Search result;
  for (uint64_t seed = 0; seed < programs && !result.failure; ++seed) {
    const std::string text = random_program(seed);
    const AnalysedText analysed(text, level);
    const Injector injector(analysed.analysis(), seed);
    if (!injector.is_usable()) continue;
    const Claims claims = rule(analysed.analysis(), injector.steps());
    ++result.usable_programs;
    result.claims += claims.size();
    auto failure = injector.refute_values();
    if (!failure) failure = injector.refute(claims);
    if (failure) result.failure = fmt::format("seed {}: {}\n{}", seed, *failure, text);
  }
  return result;
}

TEST(RandomPrograms, ContradictNoClaim) {
  const char* const asked = std::getenv("BEC_RANDOM_PROGRAMS");
  const uint64_t programs = asked != nullptr ? std::stoull(asked) : 6000;
  for (const Level level : {Level::Paper, Level::Bit}) {
    const Search result = search(programs, level, claims_of);
    EXPECT_FALSE(result.failure) << *result.failure;
    EXPECT_GT(result.usable_programs, programs * 3 / 4);
    fmt::print("{} claims on {} programs\n", result.claims, result.usable_programs);
  }
}

/// Where a planted rule is applied: one bit of operand `a`, before one step.
struct Site {
  const Analysis& analysis;
  ir::InstructionId id;
  const ir::Instruction& instruction;
  Fault fault;

  bool is(Op op) const {
    return instruction.kind == Kind::Compute && instruction.op == op &&
           instruction.width == analysis.program().width;
  }
  bool source_is_dead() const {
    return instruction.result == fault.reg || (analysis.relevant_before(id + 1, fault.reg) & fault.mask) == 0;
  }
  Claim moves_to(uint64_t mask) const {
    return {fault, Fault{fault.step + 1, instruction.result, mask}, true};
  }
};

Rule at_each_site(std::function<std::optional<Claim>(const Site&)> rule) {
  return [rule = std::move(rule)](const Analysis& analysis, const Steps& steps) {
    Claims claims;
    for (size_t step = 0; step < steps.size(); ++step) {
      const ir::Instruction& instruction = analysis.program().instructions[steps[step].instruction];
      for (unsigned bit = 0; instruction.a.is_register() && bit < analysis.program().width; ++bit) {
        const auto claim =
            rule({analysis, steps[step].instruction, instruction, {step, instruction.a.reg, bits::bit(bit)}});
        if (claim) claims.push_back(*claim);
      }
    }
    return claims;
  };
}

bool is_caught(const Rule& rule) { return search(6000, Level::Bit, rule).failure.has_value(); }

std::optional<Claim> claim_if(bool premise, const Claim& claim) {
  return premise ? std::optional(claim) : std::nullopt;
}

TEST(PlantedRule, ThatIsSoundIsNotCaught) {
  EXPECT_FALSE(is_caught(at_each_site([](const Site& site) {
    return claim_if(site.is(Op::Move) && site.source_is_dead(), site.moves_to(site.fault.mask));
  })));
}

TEST(PlantedRule, JudgingUsesOneAtATime) {
  EXPECT_TRUE(is_caught([](const Analysis& analysis, const Steps& steps) {
    const ir::Program& program = analysis.program();
    const BitLiveness live(
        analysis.graph(), [&](ir::InstructionId id, const LiveAfter& after, const OperandBits&) {
          const ir::Instruction& instruction = program.instructions[id];
          OperandBits used =
              demanded_bits(instruction, immediates(instruction, program.width), after.result, Level::Bit);
          if (instruction.op == Op::And && instruction.b.is_register() && instruction.a != instruction.b) {
            used.a &= ~analysis.value_before(id, instruction.b.reg).bits().zeros;
            used.b &= ~analysis.value_before(id, instruction.a.reg).bits().zeros;
          }
          return OperandBits{after.a | used.a, after.b | used.b};
        });
    return at_each_site([&](const Site& site) {
      return claim_if((live.before(site.id, site.fault.reg) & site.fault.mask) == 0, {site.fault});
    })(analysis, steps);
  }));
}

TEST(PlantedRule, TrustingKnownBitsInTheFaultyRun) {
  EXPECT_TRUE(is_caught(at_each_site([](const Site& site) {
    const bool seems_dead = (site.analysis.exposed_after(site.id, site.fault.reg) & site.fault.mask) == 0;
    return claim_if(site.is(Op::Move) && seems_dead, site.moves_to(site.fault.mask));
  })));
}

TEST(PlantedRule, MergingALiveSourceWithItsCopy) {
  EXPECT_TRUE(is_caught(at_each_site(
      [](const Site& site) { return claim_if(site.is(Op::Move), site.moves_to(site.fault.mask)); })));
}

TEST(PlantedRule, TakingUnknownOutcomesAsEqual) {
  EXPECT_TRUE(is_caught(at_each_site([](const Site& site) {
    const bool applies = site.is(Op::LessUnsigned) && site.instruction.result == site.fault.reg &&
                         site.analysis.value_before(site.id, site.fault.reg).is_unknown();
    return claim_if(applies, {site.fault, Fault{site.fault.step, site.fault.reg, 1}, true});
  })));
}

TEST(PlantedRule, ShiftingByMoreThanTheWidth) {
  EXPECT_TRUE(is_caught(at_each_site([](const Site& site) {
    const bool shifted_out =
        static_cast<uint64_t>(std::countr_zero(site.fault.mask)) < site.instruction.b.constant;
    return claim_if(site.is(Op::ShiftRight) && shifted_out && site.source_is_dead(), {site.fault});
  })));
}

TEST(PlantedRule, ShiftingTheSignLikeAnyBit) {
  EXPECT_TRUE(is_caught(at_each_site([](const Site& site) {
    const bool applies =
        site.is(Op::ShiftRightArithmetic) && !site.instruction.b.is_register() && site.source_is_dead();
    const uint64_t distance = site.instruction.b.constant % site.analysis.program().width;
    return claim_if(applies, site.moves_to(site.fault.mask >> distance));
  })));
}

TEST(PlantedRule, TakingAStaticClassForADynamicOne) {
  EXPECT_TRUE(is_caught([](const Analysis& analysis, const Steps& steps) {
    std::map<std::pair<ir::InstructionId, uint64_t>, Fault> first_instances;
    return at_each_site([&](const Site& site) {
      return Claim{site.fault,
                   first_instances.try_emplace({site.id, site.fault.mask}, site.fault).first->second, true};
    })(analysis, steps);
  }));
}

TEST(PlantedRule, TrustingTheCallingConvention) {
  EXPECT_TRUE(is_caught([](const Analysis& analysis, const Steps& steps) {
    // By that convention, a callee leaves nothing of value in the register d.
    const auto& names = analysis.program().register_names;
    const auto scratch = static_cast<ir::Register>(std::ranges::find(names, "d") - names.begin());
    Claims claims;
    for (size_t step = 0; step < steps.size() && scratch < names.size(); ++step) {
      if (analysis.program().instructions[steps[step].instruction].kind == Kind::Return)
        claims.push_back({{step, scratch, 1}});
    }
    return claims;
  }));
}

TEST(PlantedRule, AssumingThatFaultyRunsStayOnTheGraph) {
  EXPECT_TRUE(is_caught([](const Analysis& analysis, const Steps& steps) {
    Claims claims = claims_of(analysis, steps);
    for (Claim& claim : claims) claim.assumes_graph = false;
    return claims;
  }));
}

}  // namespace
}  // namespace bec::analysis
