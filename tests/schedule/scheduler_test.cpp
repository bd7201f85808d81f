#include "schedule/scheduler.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <list>

#include "schedule/dependences.h"
#include "schedule/steps.h"
#include "text/text_form.h"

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

  /// Makes one step of the lines from `first` to `last`. The register named `tmp` becomes a temporary.
  void fuse(std::string_view first, std::string_view last) {
    ir::Program& program = code.program;
    const auto temporary = std::ranges::find(program.register_names, "tmp") - program.register_names.begin();
    program.has_temporaries = true;
    for (ir::InstructionId id = id_of(first); id <= id_of(last); ++id) {
      ir::Instruction& operation = program.instructions[id];
      operation.position = id - id_of(first);
      operation.continues = id != id_of(last);
      for (ir::Register* reg : {&operation.result, &operation.a.reg, &operation.b.reg}) {
        if (*reg == temporary) *reg = ir::first_temporary;
      }
    }
  }

  /// Makes a flag of the register `f`. Nothing reads what the steps at these lines leave in it.
  void use_flag(std::initializer_list<std::string_view> spoilers) {
    const std::vector<std::string>& names = code.program.register_names;
    const ir::Register flag = std::ranges::find(names, "f") - names.begin();
    code.banks.at(flag) = Bank::Flags;
    for (const std::string_view line : spoilers) {
      code.program.instructions[id_of(line)].implicit_writes = {flag};
      traits(line).spoils_flags = true;
    }
  }

  SchedulingRegion region_of(std::initializer_list<std::string_view> steps, std::string_view end) const {
    std::vector<Item> items;
    for (const std::string_view line : steps) items.push_back({id_of(line)});
    return RegionBuilder(code, analysis::Analysis(code.program, analysis::Level::Bit))
        .build(items, id_of(end));
  }

  /// Schedules, and leaves the new program in `code`.
  void run(const Settings& settings = {}) {
    std::vector<std::list<ir::InstructionId>> blocks(code.program.blocks.size());
    const ir::Program given = code.program;
    given.for_each_step(0, code.traits.size(),
                        [&](ir::InstructionId id) { blocks[given.block_of(id)].push_back(id); });
    for (const Move& move :
         schedule(code, analysis::Analysis(code.program, analysis::Level::Bit), settings)) {
      blocks[code.program.block_of(move.instruction)].remove(move.instruction);
      auto& block = blocks[code.program.block_of(move.anchor)];
      block.insert(std::ranges::find(block, move.anchor), move.instruction);
    }
    for (ir::BlockId id = 0; id < blocks.size(); ++id) {
      code.program.blocks[id].first = order_.size();
      for (const ir::InstructionId first : blocks[id]) {
        for (const ir::Instruction& operation : given.step_at(first))
          order_.push_back(given.id_of(operation));
      }
      code.program.blocks[id].end = order_.size();
    }
    for (size_t position = 0; position < order_.size(); ++position) {
      code.program.instructions[position] = given.instructions[order_[position]];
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

TEST(MicroOps, AStepIsOneNodeWhoseTemporariesAreNoValues) {
  Scheduled program(
      "width 8\n tmp = and a, 3\n x = add tmp, 1\n tmp = and a, 48\n y = add tmp, x\n"
      " tmp = and b, 1\n z = add tmp, 1\n exit x, y, z");
  program.fuse("tmp = and a, 3", "y = add tmp, x");
  program.fuse("tmp = and b, 1", "z = add tmp, 1");
  const SchedulingRegion region = program.region_of({"tmp = and a, 3", "tmp = and b, 1"}, "exit x, y, z");

  EXPECT_EQ(region.values.size(), 5);  // a, b, x, y and z
  ASSERT_EQ(region.nodes.size(), 2);
  const Node& first = region.nodes[0];
  EXPECT_EQ(first.steps, 1);
  EXPECT_EQ(first.definitions.size(), 2);
  ASSERT_EQ(first.uses.size(), 1);  // The step makes the x that it reads.
  EXPECT_EQ(first.uses[0].bits, 3 | 48);
  EXPECT_TRUE(region.nodes[1].predecessors.empty());
}

TEST(MicroOps, TheSurfaceIsCountedOnceAfterTheWholeStep) {
  Scheduled program("width 8\n tmp = add a, 1\n x = add tmp, b\n exit x");
  EXPECT_EQ(program.surface(analysis::Level::Bit), 16 + 8 + 8);
  program.fuse("tmp = add a, 1", "x = add tmp, b");
  EXPECT_EQ(program.surface(analysis::Level::Bit), 8 + 8);
}

TEST(MicroOps, MaskingFlowsBackThroughATemporary) {
  Scheduled program("width 8\n tmp = xor a, 5\n x = and tmp, 6\n exit x");
  program.fuse("tmp = xor a, 5", "x = and tmp, 6");
  EXPECT_EQ(program.region_of({"tmp = xor a, 5"}, "exit x").nodes[0].uses.at(0).bits, 6);
}

TEST(MicroOps, AStepMovesAsAWholeUnlessAnyPartOfItHasADependence) {
  for (const std::string written : {"c", "q"}) {
    const std::string other = written + " = add a, b";
    Scheduled program("width 8\n tmp = add p, 1\n x = add tmp, q\n " + other + "\n exit x, p, q, c");
    program.fuse("tmp = add p, 1", "x = add tmp, q");
    program.run();
    EXPECT_EQ(program.precedes(other, "tmp = add p, 1"), written == "c");
    EXPECT_EQ(program.precedes(other, "x = add tmp, q"), written == "c");
  }
}

TEST(MicroOps, RegistersMayBeNumberedAfterTheTemporaries) {
  const ir::Register high = 128 + 1;  // Its low bits are those of register 1.
  const ir::MicroOps step = {
      {.kind = ir::Kind::Compute, .result = 1},
      {.kind = ir::Kind::Compute, .result = ir::first_temporary, .a = {high}, .b = {1}},
      {.kind = ir::Kind::Store, .a = {high}, .b = {ir::first_temporary}}};
  std::vector<ir::Register> reads;
  for_each_input_read(step, [&](ir::Register reg, const ir::Instruction&) { reads.push_back(reg); });
  EXPECT_EQ(reads, (std::vector{high, high}));
}

TEST(MicroOps, AllOfABlocksLastStepStaysLast) {
  Scheduled program(
      "width 8\n x = add p, 3\n goto loop\nloop:\n tmp = add n, -1\n n = add tmp, 0\n"
      " if ne tmp, 0 goto loop\n exit x, p");
  program.fuse("tmp = add n, -1", "if ne tmp, 0 goto loop");
  EXPECT_EQ(program.code.last_step_of(1), 2);
  program.run({.across_blocks = true});
  EXPECT_TRUE(program.precedes("if ne tmp, 0 goto loop", "x = add p, 3"));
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

TEST(Flags, SpoilersPassEachOtherButNoValueThatIsRead) {
  Scheduled program(
      "width 8\n a = add p, 1\n b = add p, 2\n f = eq q, 0\n c = add f, p\n d = add p, 3\n"
      " e = add p, 4\n exit a, b, c, d, e");
  program.use_flag({"a = add p, 1", "b = add p, 2", "d = add p, 3", "e = add p, 4"});
  const SchedulingRegion region = program.region_of(
      {"a = add p, 1", "b = add p, 2", "f = eq q, 0", "c = add f, p", "d = add p, 3", "e = add p, 4"},
      "exit a, b, c, d, e");
  const std::vector<Order> expected = {{}, {}, {0, 1}, {2}, {2, 3}, {2, 3}};
  for (size_t node = 0; node < expected.size(); ++node)
    EXPECT_EQ(region.nodes[node].predecessors, expected[node]);
}

TEST(Flags, AFlagExposesOneBit) {
  Scheduled program("width 8\n f = eq q, 0\n exit f");
  const double as_a_word = program.surface(analysis::Level::Bit);
  program.use_flag({});
  EXPECT_EQ(program.surface(analysis::Level::Bit), as_a_word / 8);
}

TEST(Flags, NoValueComesToCrossAGap) {
  for (const bool is_flag : {false, true}) {
    Scheduled program(
        "width 8\n goto loop\nloop:\n n = add n, -1\n if ne n, 0 goto loop\n f = eq a, b\n exit f");
    if (is_flag) program.use_flag({});
    program.run({.across_blocks = true});
    EXPECT_EQ(program.precedes("f = eq a, b", "goto loop"), !is_flag);
  }
}

TEST(Flags, ASpoilerPassesAGapThatKeepsItsFlagsToItself) {
  for (const bool passes_them_on : {false, true}) {
    Scheduled program(
        "width 8\n x = add p, 3\n f = eq n, 0\n if ne f, 0 goto out\n n = add n, 1\nout:\n exit x, p, n");
    program.use_flag({"x = add p, 3"});
    program.fuse("f = eq n, 0", "if ne f, 0 goto out");
    if (passes_them_on) program.code.entered_with_flags = {2};
    program.run({.across_blocks = true});
    EXPECT_EQ(program.precedes("x = add p, 3", "f = eq n, 0"), passes_them_on);
  }
}

}  // namespace
}  // namespace bec::schedule
