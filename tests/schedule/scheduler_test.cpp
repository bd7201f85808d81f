#include "schedule/scheduler.h"

#include <gtest/gtest.h>

#include <list>

#include "ir/text_form.h"

namespace bec::schedule {
namespace {

/// A program in the text form, whose loops are single blocks that run seven times.
class Scheduled {
 public:
  explicit Scheduled(std::string_view source) : text_(ir::parse_text(source, "test")) {
    code.program = text_.program;
    code.banks.resize(code.program.register_names.size(), Bank::Integer);
    code.may_alias = [](ir::InstructionId, ir::InstructionId) { return true; };
    for (const ir::Instruction& instruction : code.program.instructions) {
      code.traits.push_back({.access = instruction.kind == ir::Kind::Load    ? Access::Load
                                       : instruction.kind == ir::Kind::Store ? Access::Store
                                                                             : Access::None});
    }
    for (ir::BlockId id = 0; id < code.program.blocks.size(); ++id) {
      code.frequency.push_back(std::ranges::count(code.program.blocks[id].successors, id) != 0 ? 7 : 1);
    }
  }

  Traits& traits(std::string_view line) { return code.traits.at(id_of(line)); }

  /// Schedules, and leaves the new program in `code`.
  void run(const Settings& settings = {}) {
    std::vector<std::list<ir::InstructionId>> blocks(code.program.blocks.size());
    for (ir::InstructionId id = 0; id < code.traits.size(); ++id)
      blocks[code.program.block_of(id)].push_back(id);
    for (const Move& move :
         schedule(code, analysis::Analysis(code.program, analysis::Level::Bit), settings)) {
      blocks[code.program.block_of(move.instruction)].remove(move.instruction);
      auto& block = blocks[code.program.block_of(move.anchor)];
      block.insert(std::ranges::find(block, move.anchor), move.instruction);
    }
    for (ir::BlockId id = 0; id < blocks.size(); ++id) {
      code.program.blocks[id].first = order_.size();
      order_.insert(order_.end(), blocks[id].begin(), blocks[id].end());
      code.program.blocks[id].end = order_.size();
    }
    for (size_t position = 0; position < order_.size(); ++position) {
      code.program.instructions[position] = text_.program.instructions[order_[position]];
      code.program.instructions[position].address = position;
    }
  }

  double surface(analysis::Level level) const {
    return schedule::surface(code, analysis::Analysis(code.program, level));
  }

  bool precedes(std::string_view first, std::string_view second) const {
    return std::ranges::find(order_, id_of(first)) < std::ranges::find(order_, id_of(second));
  }

  Code code;

 private:
  ir::InstructionId id_of(std::string_view line) const {
    const auto found = std::ranges::find(text_.lines, line);
    EXPECT_NE(found, text_.lines.end()) << line;
    return found - text_.lines.begin();
  }

  ir::TextProgram text_;
  std::vector<ir::InstructionId> order_;
};

constexpr std::string_view figure_2 =
    "width 4\n v0 = 0\n v1 = 7\n"
    "loop:\n v2 = and v1, 1\n v3 = and v1, 3\n v1 = add v1, -1\n v2 = eq v2, 0\n v3 = ne v3, 0\n"
    " v2 = and v2, v3\n v0 = add v0, v2\n if ne v1, 0 goto loop\n exit v0";

double figure_2_after(Policy policy) {
  Scheduled years(figure_2);
  years.run({.policy = policy});
  return years.surface(analysis::Level::Paper);
}

TEST(Figure2, GoesFrom681To576OrLess) {
  EXPECT_EQ(Scheduled(figure_2).surface(analysis::Level::Paper), 681);
  EXPECT_LE(figure_2_after(Policy::Surface), 576);
}

TEST(Figure2, ThePapersPoliciesLieOnEitherSide) {
  EXPECT_LT(figure_2_after(Policy::PaperBest), 681);
  EXPECT_GE(figure_2_after(Policy::PaperWorst), 681);
}

TEST(Scheduler, HoldsTheValueWithFewerExposedBits) {
  Scheduled program(
      "width 8\n wide = load [p]\n narrow = load [q]\n both = and narrow, 1\n sum = add wide, both\n exit "
      "sum, p, q");
  program.run();
  EXPECT_TRUE(program.precedes("both = and narrow, 1", "wide = load [p]"));
}

constexpr std::string_view load_then_store =
    "width 8\n x = load [p]\n store [q], y\n z = add x, 1\n exit z, p";

TEST(Scheduler, MovesALoadPastAStoreOnlyIfTheyCannotOverlap) {
  for (const bool overlap : {false, true}) {
    Scheduled program(load_then_store);
    program.code.may_alias = [=](ir::InstructionId, ir::InstructionId) { return overlap; };
    program.run();
    EXPECT_EQ(program.precedes("x = load [p]", "store [q], y"), overlap);
  }
}

TEST(Scheduler, MovesNoAccessPastAnOrderedOrAFixedOne) {
  for (const Traits traits : {Traits{.access = Access::Ordered}, Traits{.fixed = true}}) {
    Scheduled program(load_then_store);
    program.code.may_alias = [](ir::InstructionId, ir::InstructionId) { return false; };
    program.traits("store [q], y") = traits;
    program.run();
    EXPECT_TRUE(program.precedes("x = load [p]", "store [q], y"));
  }
}

Scheduled around_loop(std::string_view before, std::string_view body, std::string_view after) {
  Scheduled program("width 8\n" + std::string(before) + "\n goto loop\nloop:\n" + std::string(body) +
                    "\n n = add n, -1\n if ne n, 0 goto loop\n" + std::string(after));
  program.run({.across_blocks = true, .limit_registers = true});
  return program;
}

TEST(Chains, AValueSinksPastALoopThatDoesNotNeedIt) {
  EXPECT_TRUE(around_loop("x = add p, 3", "", "exit x, p").precedes("if ne n, 0 goto loop", "x = add p, 3"));
  EXPECT_TRUE(around_loop("x = add p, 3", "p = add p, 1", "exit x, p").precedes("x = add p, 3", "goto loop"));
}

TEST(Chains, TwoValuesAreCombinedBeforeALoopUnlessItHoldsThemAnyway) {
  EXPECT_TRUE(around_loop("", "", "x = add a, b\n exit x").precedes("x = add a, b", "goto loop"));
  EXPECT_FALSE(
      around_loop("", "store [a], b", "x = add a, b\n exit x").precedes("x = add a, b", "goto loop"));
}

TEST(Chains, ALoadSinksPastALoopThatStoresNothingButNeverRises) {
  EXPECT_FALSE(around_loop("x = load [p]", "", "exit x, p").precedes("x = load [p]", "goto loop"));
  EXPECT_TRUE(around_loop("x = load [p]", "store [q], n", "exit x, p").precedes("x = load [p]", "goto loop"));
  EXPECT_FALSE(
      around_loop("", "", "x = load [p]\n y = and x, 1\n exit y").precedes("x = load [p]", "goto loop"));
}

TEST(Chains, NothingIsPutBeforeAGluedInstruction) {
  for (const bool glued : {false, true}) {
    Scheduled program("width 8\n if eq c, 0 goto out\n goto far\nout:\n exit\nfar:\n x = add a, b\n exit x");
    program.traits("goto far").glued = glued;
    program.run({.across_blocks = true});
    EXPECT_EQ(program.precedes("x = add a, b", "goto far"), !glued);
  }
}

TEST(Chains, NothingMovesToABlockThatOtherPathsReach) {
  Scheduled program(
      "width 8\n if eq c, 0 goto join\n x = add p, 3\n goto join\njoin:\n y = add q, 1\n exit x, y, p");
  program.run({.across_blocks = true});
  EXPECT_TRUE(program.precedes("x = add p, 3", "goto join"));
}

}  // namespace
}  // namespace bec::schedule
