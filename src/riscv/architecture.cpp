#include "riscv/architecture.h"

#include "riscv/clint.h"
#include "riscv/decoder.h"
#include "riscv/inspection.h"
#include "riscv/isa_string.h"
#include "riscv/lower.h"
#include "riscv/processor.h"

namespace bec::riscv {
namespace {

constexpr uint32_t size_bits = 3;

arch::CallingConvention calling_convention() {
  arch::CallingConvention convention{.stack_pointer = sp,
                                     .return_address = ra,
                                     .global_pointer = gp,
                                     .thread_pointer = tp,
                                     .result = a0,
                                     .results = bits::bit(a0) | bits::bit(a1) | bits::bit(first_float + a0)};
  for (ir::Register reg = 0; reg < first_float; ++reg) {
    if (is_callee_saved(reg)) convention.callee_saved |= bits::bit(reg);
  }
  return convention;
}

arch::Description describe(const Isa& isa) {
  arch::Description description{.name = isa.name,
                                .width = isa.width,
                                .instruction_alignment = static_cast<uint8_t>(isa.compressed ? 2 : 4),
                                .size_bits = size_bits,
                                .unused_register = 0,
                                .first_float = isa.float_width != 0 ? first_float : ir::no_register,
                                .convention = calling_convention(),
                                .has_standard_boards = true,
                                .register_examples = "a0, sp or x5",
                                .control_register_examples = "a name like mhartid, or a number up to 0xfff",
                                .linux_name = isa.width == 32 ? "riscv32" : "riscv64",
                                .linux_capabilities = isa.letters,
                                .semihosting_code = semihosting_code,
                                .jump_table_symbol = "__jvt_base$"};
  for (const std::string_view name : isa.register_names()) {
    description.registers.push_back({std::string(name), isa.register_width(description.registers.size())});
  }
  return description;
}

class Architecture final : public arch::Architecture {
 public:
  explicit Architecture(const Isa& isa)
      : arch::Architecture(describe(isa)),
        isa_(isa),
        control_registers_(inspect_control_registers(isa)),
        traps_(inspect_traps(isa)) {}

  std::optional<ir::Register> parse_register(std::string_view text) const override {
    return riscv::parse_register(isa_, text);
  }

  std::unique_ptr<ir::Decoder> make_decoder() const override { return riscv::make_decoder(isa_); }
  std::unique_ptr<ir::Decoder> make_widest_decoder() const override {
    return riscv::make_decoder(widest_isa(width));
  }

  std::optional<arch::Encoding> encoding_of(std::span<const uint8_t> bytes) const override {
    if (bytes.empty()) return std::nullopt;
    arch::Encoding encoding{.size = static_cast<uint8_t>((bytes.front() & size_bits) == size_bits ? 4 : 2)};
    if (bytes.size() < encoding.size) return std::nullopt;
    for (unsigned byte = 0; byte < encoding.size; ++byte) encoding.bits |= uint32_t{bytes[byte]} << 8 * byte;
    const uint32_t opcode = encoding.bits & 0x7f;
    encoding.is_custom = opcode == 0x0b || opcode == 0x2b || opcode == 0x5b || opcode == 0x7b;
    if (const ir::Register rd = encoding.bits >> 7 & 31; encoding.size == 4 && rd != 0)
      encoding.likely_result = rd;
    return encoding;
  }

  ir::MicroOps make_stub(uint64_t address, uint8_t size, std::optional<uint64_t> result) const override {
    const auto whole = static_cast<uint8_t>(width);
    ir::MicroOps operations;
    if (result) {
      operations.push_back(
          {.kind = ir::Kind::Compute, .width = whole, .result = a0, .a = ir::Operand::of_constant(*result)});
    }
    operations.push_back({.kind = ir::Kind::Return,
                          .width = whole,
                          .ignored_target_bits = 1,
                          .a = ir::Operand::of_register(ra)});
    return ir::sequence(std::move(operations), address, size);
  }

  bool asks_to_exit(const ir::Instruction& previous, const ir::Instruction& call) const override {
    return riscv::asks_to_exit(previous, call);
  }

  const arch::ControlRegisters& control_registers() const override { return *control_registers_; }
  const arch::Traps& traps() const override { return *traps_; }

  std::unique_ptr<const arch::Processor> make_processor(arch::Wiring wiring) const override {
    return riscv::make_processor({std::move(wiring), isa_});
  }

  std::shared_ptr<const machine::Peripheral> make_timer() const override { return std::make_shared<Clint>(); }

  /// Other peripherals start at multiples of 16 KiB too, so only mtime tells a CLINT at an unusual address.
  std::optional<machine::AddressRange> likely_timer_at(uint64_t address) const override {
    const uint64_t offset = address % Clint::usual_size;
    const uint64_t base = address - offset;
    const bool is_register = offset == Clint::software_interrupt || offset - Clint::timer_compare < 8;
    if (offset - Clint::time >= 8 && (base != Clint::usual_address || !is_register)) return std::nullopt;
    return machine::AddressRange{base, Clint::usual_size};
  }

 private:
  Isa isa_;
  std::unique_ptr<const arch::ControlRegisters> control_registers_;
  std::unique_ptr<const arch::Traps> traps_;
};

}  // namespace

arch::ArchitecturePointer make_architecture(const Isa& isa) { return std::make_shared<Architecture>(isa); }

}  // namespace bec::riscv
