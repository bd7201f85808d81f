#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "arch/calling_convention.h"
#include "arch/control_registers.h"
#include "arch/processor.h"
#include "arch/traps.h"
#include "ir/decoder.h"
#include "machine/target.h"

/// All that the rest of bec knows of an instruction set. Each ISA implements it in a folder of its own.
namespace bec::arch {

/// The bytes of one instruction, whether or not the ISA has it.
struct Encoding {
  uint32_t bits = 0;
  uint8_t size = 0;
  bool is_custom = false;  ///< The ISA leaves it to vendors.
  /// The register that it writes, if it keeps to the usual formats and names one.
  std::optional<ir::Register> likely_result;
};

/// Registers that are part of the processor, but that programs reach by loads and stores.
struct OwnDevice {
  std::string_view name;
  machine::AddressRange range;
  /// Only some chips have it, so a board gets it once its fault-free run uses it.
  bool is_optional = false;
};

/// A table in memory from which a processor starts.
struct VectorTable {
  uint64_t address = 0;
  uint64_t entry = 0;
  uint64_t stack_top = 0;
};

/// The facts about an instruction set that are plain data.
struct Description {
  std::string name;  ///< As --isa takes it.
  unsigned width = 32;
  uint8_t instruction_alignment = 4;  ///< It is also the size of the shortest instruction.
  uint32_t size_bits = 0;             ///< The bits of every encoding that tell its size.

  /// By number. A register has the width 0 if no bit of it can flip.
  std::vector<machine::RegisterInfo> registers;
  std::vector<std::string_view> flag_names;        ///< By number, as far as there are flags.
  ir::Register unused_register = ir::no_register;  ///< A number that stands for no storage.
  ir::Register first_float = ir::no_register;      ///< All from there on are float registers.
  CallingConvention convention;
  /// These two are as in `machine::Target`.
  bool interrupts_end_steps = false;
  uint64_t first_special_jump = ~uint64_t{0};
  /// What a pointer to code has beyond the code's address.
  uint8_t code_pointer_bits = 0;

  /// What becomes of misaligned loads and stores, but for those that must always be aligned.
  enum class Misaligned : uint8_t { UpToTheChip, Allowed, Forbidden };
  Misaligned misaligned = Misaligned::UpToTheChip;
  std::vector<OwnDevice> own_devices;
  bool can_request_reset = false;
  /// Whether its programs may be written for QEMU's `virt` board, for Spike or for Linux.
  bool has_standard_boards = false;
  /// For messages, as in "a0, sp or x5" and "a name like mhartid".
  std::string_view register_examples;
  std::string_view control_register_examples;

  std::string_view linux_name;                ///< What `uname` calls the machine.
  uint64_t linux_capabilities = 0;            ///< AT_HWCAP.
  std::span<const uint8_t> semihosting_code;  ///< The instructions that make a request to the debugger.
  std::string_view jump_table_symbol;         ///< Of the table that the ISA's table jumps go through.
};

/// One instruction set, with the extensions that a program was built for.
class Architecture : public Description {
 public:
  explicit Architecture(Description description) : Description(std::move(description)) {}
  virtual ~Architecture() = default;

  /// Takes every name that the ISA's assemblers have for a register.
  virtual std::optional<ir::Register> parse_register(std::string_view text) const = 0;

  /// The registers that make up the one with this number in DWARF, the lowest part first.
  virtual std::vector<ir::Register> dwarf_registers(uint64_t number) const {
    return number < registers.size() ? std::vector{static_cast<ir::Register>(number)}
                                     : std::vector<ir::Register>();
  }

  /// Lowers instructions to micro-operations, for the analysis and the machine alike.
  virtual std::unique_ptr<ir::Decoder> make_decoder() const = 0;
  /// The same with the usual extensions of every kind, to name an instruction that this ISA lacks.
  virtual std::unique_ptr<ir::Decoder> make_widest_decoder() const = 0;

  /// The encoding that starts `bytes`. Nothing if they end too soon.
  virtual std::optional<Encoding> encoding_of(std::span<const uint8_t> bytes) const = 0;

  /// A whole function in one step: it returns to its caller, with `result` if there is one.
  virtual ir::MicroOps make_stub(uint64_t address, uint8_t size, std::optional<uint64_t> result) const = 0;

  /// Whether `call` is a system call whose number `previous` has just set to one that exits.
  virtual bool asks_to_exit(const ir::Instruction& previous, const ir::Instruction& call) const = 0;

  virtual const ControlRegisters& control_registers() const = 0;
  virtual const Traps& traps() const = 0;

  virtual std::unique_ptr<const Processor> make_processor(Wiring wiring) const = 0;

  /// The table at `address`, if the processor starts from one and `bytes` can be its beginning.
  virtual std::optional<VectorTable> vector_table_in(uint64_t /*address*/,
                                                     std::span<const uint8_t> /*bytes*/) const {
    return std::nullopt;
  }
  /// The same ISA with the checks that this code can turn on, and that would only slow other programs. Null
  /// if it needs no further ones.
  virtual std::shared_ptr<const Architecture> with_checks_for(std::span<const uint8_t> /*code*/) const {
    return nullptr;
  }

  /// Whether two loads from there, in one of `own_devices`, may differ with nothing between them.
  virtual bool changes_by_itself(uint64_t /*address*/) const { return false; }
  /// If an address in one of `own_devices` stands for one bit elsewhere: the number of that bit, counted from
  /// address 0.
  virtual std::optional<uint64_t> aliased_bit(uint64_t /*address*/) const { return std::nullopt; }

  /// The device through which programs reach the processor's timer. Null without `has_standard_boards`.
  virtual std::shared_ptr<const machine::Peripheral> make_timer() const = 0;
  /// The place of that device, if an access to an unknown `address` most likely means it.
  virtual std::optional<machine::AddressRange> likely_timer_at(uint64_t address) const = 0;
};

using ArchitecturePointer = std::shared_ptr<const Architecture>;

}  // namespace bec::arch
