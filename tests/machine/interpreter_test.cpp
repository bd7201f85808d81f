#include "machine/interpreter.h"

#include <gtest/gtest.h>

#include "support/random_programs.h"
#include "support/unicorn.h"

namespace bec::machine {
namespace {

using Registers = std::array<uint64_t, fast_registers + 1>;  // The last is the pc.

std::vector<Registers> steps_on_unicorn(const platform::Guest& guest, test::Unicorn& unicorn) {
  struct Log {
    test::Unicorn& unicorn;
    std::vector<Registers> steps;
  } log{unicorn};
  const auto record = +[](uc_engine*, uint64_t pc, uint32_t, void* context) {
    auto& [machine, steps] = *static_cast<Log*>(context);
    Registers& registers = steps.emplace_back();
    for (unsigned reg = 1; reg < fast_registers; ++reg) registers[reg] = machine.reg(reg);
    registers.back() = pc;
  };
  uc_hook hook = 0;
  test::Unicorn::check(
      uc_hook_add(unicorn.engine(), &hook, UC_HOOK_CODE, reinterpret_cast<void*>(record), &log, 1, 0));
  test::Unicorn::check(uc_emu_start(unicorn.engine(), guest.target.start.pc,
                                    guest.target.until.front().address, 0, 2 * guest.steps));
  return log.steps;
}

TEST(Interpreter, AgreesWithUnicornOnEveryInstruction) {
  std::map<unsigned, std::set<std::string>> executed;
  for (uint64_t seed = 0; seed < 1200; ++seed) {
    const test::RandomProgram program =
        test::random_riscv(seed, {.statements = seed % 8 < 4 ? 30U : 120U, .uses_system = false});
    const platform::Guest guest = program.guest();
    test::Unicorn unicorn(guest.target);
    const std::vector<Registers> expected = steps_on_unicorn(guest, unicorn);
    ASSERT_EQ(guest.steps, expected.size()) << "seed " << seed;

    Interpreter run(guest.target);
    for (const Registers& registers : expected) {
      Registers ours{};
      for (unsigned reg = 1; reg < fast_registers; ++reg) ours[reg] = run.reg(reg);
      ours.back() = run.pc();
      ASSERT_EQ(ours, registers) << "seed " << seed << ", step " << run.retired() << "\n"
                                 << program.listing();
      executed[guest.target.width].insert(program.mnemonics.at(run.pc()));
      run.advance();
    }
    const Region& ram = guest.target.map.regions().back();
    const std::span<const uint8_t> bytes = unicorn.variables();
    for (size_t index = 0; index < bytes.size(); ++index) {
      ASSERT_EQ(run.load(ram.address + index, 1), bytes[index]) << "seed " << seed;
    }
  }
  for (const unsigned width : {32, 64}) EXPECT_EQ(executed[width], test::all_mnemonics(width));
}

// Planners follow, and generated code stores, only the bits that a register has.
TEST(Interpreter, KeepsEachArmRegisterWithinItsBits) {
  uint64_t flags_written = 0;
  for (uint64_t seed = 0; seed < 600; ++seed) {
    const test::RandomProgram program =
        test::random_arm(seed, {.statements = 30, .is_firmware = seed % 2 == 0});
    if (program.traps()) continue;
    const platform::Guest guest = program.guest();
    for (Interpreter run(guest.target); run.advance();) {
      run.last_step().for_each_executed([&](const Executed& executed) {
        if (executed.instruction->result >= fast_registers) return;
        const RegisterInfo& info = guest.target.registers[executed.instruction->result];
        flags_written += info.width == 1 ? 1 : 0;
        ASSERT_EQ(executed.result >> (info.width + info.shift), 0) << program.listing();
        ASSERT_EQ(run.reg(executed.instruction->result) & bits::low_mask(info.shift), 0) << program.listing();
      });
    }
  }
  EXPECT_GT(flags_written, 10'000);
}

TEST(Memory, RestoresAnySnapshotInAnyOrder) {
  Memory memory(1 << 20);
  const Memory::Snapshot blank = memory.snapshot();
  memory.write(Memory::page_size - 2, 4, 0x11223344);
  const Memory::Snapshot first = memory.snapshot();
  memory.write(Memory::page_size, 1, 0x55);
  memory.write(1 << 19, 8, 7);
  const Memory::Snapshot second = memory.snapshot();
  const auto contents_after = [&](const Memory::Snapshot& snapshot) {
    memory.write(1 << 18, 1, 9);
    memory.restore(snapshot);
    return std::array{memory.read(Memory::page_size - 2, 4), memory.read(1 << 19, 8),
                      memory.read(1 << 18, 1)};
  };
  using Contents = std::array<uint64_t, 3>;
  EXPECT_EQ(contents_after(first), (Contents{0x11223344, 0, 0}));
  EXPECT_EQ(contents_after(blank), (Contents{0, 0, 0}));
  EXPECT_EQ(contents_after(second), (Contents{0x11553344, 7, 0}));
}

}  // namespace
}  // namespace bec::machine
