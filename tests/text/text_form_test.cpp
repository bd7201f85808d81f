#include "text/text_form.h"

#include <gtest/gtest.h>

#include "support/error.h"
#include "text/text_machine.h"

namespace bec::ir {
namespace {

std::string error_of(std::string_view text) {
  try {
    count_executions(parse_text(text, "file").program, 100);
  } catch (const InputError& error) {
    return error.what();
  }
  return "";
}

TEST(TextForm, ReadsOperandsWidthsAndAddresses) {
  const auto [program, lines] = parse_text(R"(width 16  # bits
      x = load.8u [p - 2]  # a comment
      store [0x10], -1
      y = sra.12 x, 0b11
      exit y)",
                                           "file");
  EXPECT_EQ(lines[0], "x = load.8u [p - 2]");
  EXPECT_EQ(program.register_names, (std::vector<std::string>{"x", "p", "y"}));
  EXPECT_EQ(program.instructions[0], (Instruction{.kind = Kind::Load,
                                                  .width = 8,
                                                  .zero_extends = true,
                                                  .result = 0,
                                                  .a = Operand::of_register(1),
                                                  .offset = -2}));
  EXPECT_EQ(program.instructions[1].b, Operand::of_constant(0xffff));
  EXPECT_EQ(program.instructions[2].op, Op::ShiftRightArithmetic);
  EXPECT_EQ(program.instructions[2].width, 12);
}

TEST(TextForm, NamesEveryOperation) {
  EXPECT_EQ(all_ops().back(), Op::FillBytes);
  EXPECT_EQ(op_name(Op::And), "and");
  EXPECT_EQ(op_name(Op::Equal), "eq");
}

TEST(TextForm, FormsBlocksAndFunctions) {
  const Program program = parse_text(R"(width 8
    top: p = &leaf
      if ne x, 0 goto top
      ra = call leaf
      goto [p], top, leaf
    function leaf
      goto [ra])",
                                     "file")
                              .program;
  using Blocks = Edges;
  ASSERT_EQ(program.blocks.size(), 4);
  EXPECT_EQ(program.blocks[0].successors, (Blocks{1, 0}));
  EXPECT_EQ(program.blocks[1].callees, Blocks{3});
  EXPECT_EQ(program.blocks[2].successors, (Blocks{0, 3}));
  EXPECT_FALSE(program.blocks[2].unresolved);
  EXPECT_TRUE(program.blocks[3].unresolved);
  EXPECT_EQ(program.functions[0].name, "main");
  EXPECT_TRUE(program.functions[1].address_taken);
}

TEST(TextForm, ReadsFilesFromAnyEditor) {
  const auto expected = parse_text("width 4\nx = 1\nexit x\n", "file").program.instructions;
  for (const char* text : {"\xef\xbb\xbfwidth 4\r\nx = 1\r\nexit x", "width\t4 \r\r x=1\rexit x # \xe9"}) {
    EXPECT_EQ(parse_text(text, "file").program.instructions, expected);
  }
}

TEST(TextForm, NamesTheLineAndTheCauseOfAnError) {
  const std::pair<const char*, const char*> cases[] = {
      {"", "file has no instructions"},
      {"x = 1", "file:1: the text form starts with the register width, as in 'width 32'"},
      {"width 65", "file:1: the width must be from 1 to 64, not 65"},
      {"width 4\n\nx = 16\nexit", "file:3: 16 does not fit in 4 bits"},
      {"width 4\nx = -9\nexit", "file:2: -9 does not fit in 4 bits"},
      {"width 4\nx = 1x\nexit", "file:2: expected a register or a number, but found '1x'"},
      {"width 4\nx = nand x, 1\nexit", "file:2: unknown operation 'nand'"},
      {"width 4\nx = add x\nexit", "file:2: expected ',', but the line ends"},
      {"width 4\nx = add.8 x, 1\nexit", "file:2: the width must be from 1 to 4, not 8"},
      {"width 4\nx = add.u x, 1\nexit",
       "file:2: 'add.u' has no width after its dot, as in add.32 or load.8u"},
      {"width 4\nexit x y", "file:2: expected the end of the line, but found 'y'"},
      {"width 4\nexit x;", "file:2: unexpected character ';'"},
      {"width 4\ngoto away", "file:2: there is no label or function 'away'"},
      {"width 4\na:\na: exit", "file:3: 'a' is defined twice"},
      {"width 4\nexit\nend:", "file:3: no instruction follows this"},
      {"width 4\na: if add x, 1 goto a\nexit", "file:2: a branch takes eq, ne, lt, ltu, ge or geu"},
      {"width 4\nx = 1",
       "file:2: the program runs off its end; finish it with exit, return, goto or illegal"},
      {"width 1\na: x = 1\nx = call a\nexit", "file:3: address 2 does not fit in a register of 1 bits"},
      {"width 4\nx = 1\nillegal", "the fault-free run traps at step 1, in instruction 1"},
      {"width 4\na: goto a", "the fault-free run has reached no exit after 100 steps; raise --max-steps"},
  };
  for (const auto& [text, message] : cases) EXPECT_EQ(error_of(text), message);
}

TEST(TextMachine, CountsExecutionsThroughMemory) {
  const auto text = parse_text(R"(width 16
      store [4], 0x0300
      n = load.8u [5]
    again:
      n = add n, -1
      if ne n, 0 goto again
      exit)",
                               "file");
  EXPECT_EQ(count_executions(text.program, 100), (std::vector<uint64_t>{1, 1, 3, 3, 1}));
}

}  // namespace
}  // namespace bec::ir
