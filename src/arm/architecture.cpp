#include "arm/architecture.h"

#include <cstring>

#include "arm/decoder.h"
#include "arm/isa_name.h"
#include "arm/lowering/step_builder.h"
#include "arm/special_registers.h"
#include "arm/system/inspection.h"
#include "arm/system/own_devices.h"
#include "arm/system/processor.h"

namespace bec::arm {
namespace {

/// bkpt 0xab
constexpr std::array<uint8_t, 2> semihosting_code = {0xab, 0xbe};

std::vector<std::string_view> flag_names() {
  std::vector<std::string_view> names(flag::ge);
  names.insert(names.end(), {"GE", "Q", "V", "C", "Z", "N"});
  return names;
}

arch::Description describe(const Isa& isa) {
  constexpr uint64_t r4_to_r11 = 0xff0;
  return {.name = name_of(isa),
          .instruction_alignment = 2,
          .size_bits = 0xf800,
          .registers = isa.registers(),
          .flag_names = flag_names(),
          .unused_register = pc,
          .first_float = isa.has_floats() ? first_float : ir::no_register,
          .convention = {.stack_pointer = sp,
                         .return_address = lr,
                         .result = r0,
                         .results = bits::bit(r0) | bits::bit(r1) | bits::bit(first_float) |
                                    bits::bit(first_float + 1),
                         .callee_saved = r4_to_r11,
                         .reuses_return_address = true},
          .interrupts_end_steps = true,
          .first_special_jump = first_exception_return,
          .code_pointer_bits = 1,
          .misaligned = isa.is_mainline() ? arch::Description::Misaligned::Allowed
                                          : arch::Description::Misaligned::Forbidden,
          .own_devices = own_devices(isa),
          .can_request_reset = true,
          .register_examples = "r0, sp or apsr",
          .control_register_examples =
              "the name of a special register that the core has, like primask or control",
          .semihosting_code = semihosting_code};
}

class Architecture final : public arch::Architecture {
 public:
  explicit Architecture(const Isa& isa)
      : arch::Architecture(describe(isa)),
        isa_(isa),
        special_registers_(inspect_special_registers(isa)),
        traps_(inspect_traps(isa)) {}

  std::optional<ir::Register> parse_register(std::string_view text) const override {
    return arm::parse_register(isa_, text);
  }

  std::vector<ir::Register> dwarf_registers(uint64_t number) const override {
    constexpr uint64_t s0 = 64;
    constexpr uint64_t d0 = 256;
    if (number <= lr) return {static_cast<ir::Register>(number)};
    if (!isa_.has_floats()) return {};
    if (number - s0 < 32) return {static_cast<ir::Register>(first_float + number - s0)};
    if (number - d0 >= 16) return {};
    const auto low = static_cast<ir::Register>(first_float + 2 * (number - d0));
    return {low, low + 1};
  }

  std::unique_ptr<ir::Decoder> make_decoder() const override { return arm::make_decoder(isa_); }
  std::unique_ptr<ir::Decoder> make_widest_decoder() const override { return arm::make_decoder(widest_isa); }

  std::optional<arch::Encoding> encoding_of(std::span<const uint8_t> bytes) const override {
    if (bytes.size() < 2) return std::nullopt;
    arch::Encoding encoding{.size = size_of_instruction(static_cast<uint16_t>(bytes[0] | bytes[1] << 8))};
    if (bytes.size() < encoding.size) return std::nullopt;
    for (unsigned byte = 0; byte < encoding.size; ++byte) encoding.bits |= uint32_t{bytes[byte]} << 8 * byte;
    // Coprocessors 0 to 7 are left to vendors.
    encoding.is_custom = (encoding.bits & 0x0800ec00) == 0xec00 && (encoding.bits & 0x0300) != 0x0300;
    return encoding;
  }

  ir::MicroOps make_stub(uint64_t address, uint8_t size, std::optional<uint64_t> result) const override {
    StepBuilder step(isa_, {.address = address, .size = size});
    if (result) step.move(r0, constant(*result));
    step.exchange(ir::Kind::Return, lr);
    return std::move(step).finish();
  }

  bool asks_to_exit(const ir::Instruction& /*previous*/, const ir::Instruction& /*call*/) const override {
    return false;
  }

  const arch::ControlRegisters& control_registers() const override { return *special_registers_; }
  const arch::Traps& traps() const override { return *traps_; }
  std::unique_ptr<const arch::Processor> make_processor(arch::Wiring wiring) const override {
    return arm::make_processor(isa_, std::move(wiring));
  }

  std::optional<arch::VectorTable> vector_table_in(uint64_t address,
                                                   std::span<const uint8_t> bytes) const override {
    std::array<uint32_t, 2> words{};
    if (bytes.size() < sizeof words || address % 128 != 0) return std::nullopt;
    std::memcpy(words.data(), bytes.data(), sizeof words);
    const auto [stack_top, reset] = words;
    if (stack_top % 4 != 0 || reset % 2 == 0 || reset - address < sizeof words) return std::nullopt;
    return arch::VectorTable{address, reset - 1, stack_top};
  }

  /// Looks for `msr msplim` and `msr psplim`. Data that passes for one costs only time.
  arch::ArchitecturePointer with_checks_for(std::span<const uint8_t> code) const override {
    if (!isa_.is_v8() || isa_.checks_stack) return nullptr;
    for (; code.size() >= 4; code = code.subspan(2)) {
      if ((code[0] & 0xf0) != 0x80 || code[1] != 0xf3 || (code[2] & 0xfe) != special::msplim ||
          code[3] != 0x88)
        continue;
      Isa checking = isa_;
      checking.checks_stack = true;
      return make_architecture(checking);
    }
    return nullptr;
  }

  bool changes_by_itself(uint64_t address) const override { return register_changes_by_itself(address); }
  std::optional<uint64_t> aliased_bit(uint64_t address) const override { return bit_band_target(address); }

  std::shared_ptr<const machine::Peripheral> make_timer() const override { return nullptr; }
  std::optional<machine::AddressRange> likely_timer_at(uint64_t /*address*/) const override {
    return std::nullopt;
  }

 private:
  Isa isa_;
  std::unique_ptr<const arch::ControlRegisters> special_registers_;
  std::unique_ptr<const arch::Traps> traps_;
};

}  // namespace

arch::ArchitecturePointer make_architecture(const Isa& isa) { return std::make_shared<Architecture>(isa); }

}  // namespace bec::arm
