#include "machine/scalar/fast_run.h"

#include <gtest/gtest.h>

#include <random>

#include "isas/families.h"
#include "machine/engine_comparison.h"
#include "support/encodings.h"

namespace bec::machine {
namespace {

bool have_equal_states(Interpreter& fast, Interpreter& plain, Offset bytes) {
  const auto registers = [](Interpreter& run) {
    return std::span(run.core().registers).first(fast_registers);
  };
  return std::ranges::equal(registers(fast), registers(plain)) && fast.pc() == plain.pc() &&
         fast.retired() == plain.retired() && fast.trace() == plain.trace() &&
         fast.outcome() == plain.outcome() && fast.left_graph() == plain.left_graph() &&
         std::ranges::equal(fast.calls(), plain.calls()) &&
         std::memcmp(fast.memory().data(), plain.memory().data(), bytes) == 0;
}

TEST(FastRun, StopsInTheReferencesStateAtAnyStep) {
  uint64_t compiled = 0;
  for (uint64_t seed = 0; seed < 300; ++seed) {
    std::string listing;
    const std::optional<platform::Guest> guest = test::random_firmware(seed, 20, listing, seed % 3 == 2);
    if (!guest) continue;
    Interpreter run(guest->target);
    Interpreter plain(guest->target);
    FastRun fast(run, {.is_eager = true});
    std::mt19937_64 random(seed);
    for (int repeat = 0; repeat < 4; ++repeat) {
      while (!plain.outcome()) {
        const uint64_t limit = plain.retired() + 1 + random() % 30;
        fast.advance_to(limit);
        plain.advance_to(limit);
        ASSERT_TRUE(have_equal_states(run, plain, guest->target.map.storage_size()))
            << "seed " << seed << ", step " << limit << "\n"
            << listing;
      }
      run.restore(guest->target.start);
      plain.restore(guest->target.start);
      fast.compile();
    }
    compiled += fast.compiled_steps();
  }
  EXPECT_EQ(compiled != 0, code_kind("") != CodeKind::Interpreted);
}

/// Zeros, the ends of each range, halves that round, the limits of integers, and NaNs of both kinds.
std::vector<uint64_t> awkward_floats(unsigned width) {
  std::vector<uint64_t> values;
  for (const double value :
       {0.0, 0.5, 1.0, 1.5, 2.5, 1 / 3.0, 0x1p30, 0x1p31 - 0.5, 0x1p32, 0x1p62, 0x1p63, 0x1p64})
    values.push_back(width == 32 ? std::bit_cast<uint32_t>(static_cast<float>(value))
                                 : std::bit_cast<uint64_t>(value));
  const uint64_t smallest_normal = uint64_t{1} << (width == 32 ? 23 : 52);
  const uint64_t infinity = (uint64_t{1} << (width - 1)) - smallest_normal;
  values.insert(values.end(), {1, smallest_normal - 1, smallest_normal, smallest_normal + 1, values[2] - 1,
                               infinity - 1, infinity, infinity + 1, infinity + smallest_normal / 2 + 1});
  for (const uint64_t value : std::vector(values)) values.push_back(value | uint64_t{1} << (width - 1));
  return values;
}

constexpr uint32_t a0 = 10;
constexpr uint32_t a2 = 12;
constexpr uint32_t a4 = 14;
constexpr uint32_t a6 = 16;

/// Each from a0, a2 and a4 to a6, of either kind of register.
std::vector<uint32_t> float_instructions(const ir::Decoder& decoder) {
  std::vector<uint32_t> encodings;
  for (uint32_t format_and_rounding :
       {0U << 12, 1U << 12, 2U << 12, 7U << 12, 1U << 25, 1U << 25 | 1U << 12, 1U << 25 | 2U << 12}) {
    for (uint32_t fused = 0; fused < 4; ++fused)
      encodings.push_back(
          test::encodings::r_type(0x43 | fused << 2 | format_and_rounding | a4 << 27, a6, a0, a2));
    for (uint32_t function = 0; function < 32; ++function) {
      for (const uint32_t second :
           function < 8 || function == 20 ? std::vector{a2} : std::vector{0U, 1U, 2U, 3U})
        encodings.push_back(
            test::encodings::r_type(0x53 | format_and_rounding | function << 27, a6, a0, second));
    }
  }
  std::erase_if(encodings, [&](uint32_t bits) {
    return decoder.decode(std::bit_cast<std::array<uint8_t, 4>>(bits), 0).back().kind == ir::Kind::Illegal;
  });
  return encodings;
}

void compare_on_awkward_floats(const char* isa_name) {
  constexpr uint64_t start = 0x10000;
  binary::Executable executable{.path = "floats"};
  executable.isa = isas::parse_isa(isa_name);
  executable.entry = start;
  const std::vector<uint32_t> encodings = float_instructions(*executable.isa->make_decoder());
  ASSERT_GT(encodings.size(), 50U);
  // Each is followed by a jump, and so is a block of its own.
  std::vector<uint8_t> code;
  for (const uint32_t instruction : encodings) {
    for (const uint32_t word : {instruction, 0x6f | test::encodings::jump_field(4)})
      std::ranges::copy(std::bit_cast<std::array<uint8_t, 4>>(word), std::back_inserter(code));
  }
  executable.segments = {{start, start, code.size(), code, true, false, true}};
  const platform::Guest guest =
      platform::load_guest(executable, {.until = {std::to_string(start + code.size())}});
  const Target& target = guest.target;
  Interpreter run(target);
  Interpreter plain(target);
  FastRun fast(run, {});
  fast.advance_to(guest.steps);
  fast.compile();
  State ready = run.save();
  const std::vector<Offset> flags = [unit = target.environment->float_unit()] {
    return std::vector{unit.invalid, unit.division_by_zero, unit.overflow, unit.underflow, unit.inexact};
  }();

  std::mt19937_64 random(0);
  for (size_t index = 0; index < encodings.size(); ++index) {
    const bool is_fused = (encodings[index] & 0x7f) != 0x53;
    const bool changes_width = encodings[index] >> 27 == 8 && !is_fused;
    const unsigned width = ((encodings[index] >> 25 & 1) != 0) != changes_width ? 64 : 32;
    const std::vector<uint64_t> values = awkward_floats(width);
    const size_t count = values.size();
    ready.pc = start + 8 * index;
    ready.step = 0;
    for (size_t choice = 0; choice < count * count * (is_fused ? 4 : 1); ++choice) {
      const std::array operands = {values[choice % count], values[choice / count % count],
                                   values[random() % count]};
      const uint64_t box = random() % 64 == 0 || width == 64 ? 0 : ~uint64_t{0} << 32;
      for (Interpreter* machine : {&run, &plain}) {
        machine->restore(ready);
        for (const Offset flag : flags) machine->write(flag, 1, 0);
        for (size_t place = 0; const ir::Register reg : {a0, a2, a4}) {
          machine->set_reg(reg, operands[place]);
          if (target.registers.size() > fast_registers && target.registers[fast_registers].width != 0)
            machine->set_reg(fast_registers + reg, operands[place] | box);
          ++place;
        }
      }
      fast.advance_to(2);
      plain.advance_to(2);
      ASSERT_TRUE(have_equal_states(run, plain, 1024))
          << isa_name << ": " << platform::disassemble(guest, ready.pc) << std::hex << " of " << operands[0]
          << ", " << operands[1] << ", " << operands[2];
    }
  }
  if (code_kind("") != CodeKind::Interpreted) EXPECT_GT(fast.compiled_steps(), 1000 * encodings.size());
}

TEST(FastRun, ComputesFloatsWithTheReferencesBitsAndFlags) {
  for (const char* isa : {"rv32imf", "rv32imfd", "rv64imfd", "rv32im_zfinx", "rv64im_zfinx_zdinx"})
    compare_on_awkward_floats(isa);
}

}  // namespace
}  // namespace bec::machine
