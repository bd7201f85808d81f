// bec's public interface. It needs C++17 and no other library's headers.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bec {

/// What bec can prove about the register bits of a program, for every input and without running it.
///
/// An instruction is named by its address and a register by its name. Bit i of a mask stands for bit i of the
/// register. Bad input, an address without an instruction and an unknown register throw std::runtime_error.
/// Copies share one analysis, and all queries are safe from several threads.
class __attribute__((visibility("default"))) StaticAnalysis {
 public:
  struct Function {
    std::string name;
    std::vector<uint64_t> instructions;
    uint64_t surface = 0;  ///< The bits that are not masked just after each instruction, added up.
  };

  struct KnownBits {
    uint64_t zeros = 0;
    uint64_t ones = 0;
  };

  /// One bit of one register, just before or just after an instruction.
  struct FaultSite {
    std::string reg;
    unsigned bit = 0;
    bool is_after = false;
  };

  /// Analyses an ELF executable or shared object.
  static StaticAnalysis of_file(const std::string& path);

  /// Analyses a program in the text form that `bec analyze` reads.
  static StaticAnalysis of_text(std::string_view text);

  unsigned register_width() const;
  const std::vector<std::string>& registers() const;
  /// The bits that can flip. A register of flags and a stack pointer may lack some, and no mask has those.
  uint64_t stored_bits(std::string_view reg) const;
  std::vector<Function> functions() const;
  std::string assembly(uint64_t address) const;

  /// The bits in which a flip, just before or just after the instruction, cannot change the run's trace.
  uint64_t masked_before(uint64_t address, std::string_view reg) const;
  uint64_t masked_after(uint64_t address, std::string_view reg) const;

  /// What the instruction reads from `reg` in fault-free runs. Nothing is known of one that it does not read.
  KnownBits known_operand(uint64_t address, std::string_view reg) const;
  /// What it writes if it is executed: to its one result, or to the flags if it has no other.
  KnownBits known_result(uint64_t address) const;

  /// Another site of the same execution of the instruction, where a flip has the same effect as one of that
  /// bit of its operand `reg`, as long as the faulty run stays on the control-flow graph. `is_taken` is what
  /// a branch does in the fault-free run, or whether a conditional instruction is skipped. Nothing if the bit
  /// is masked or no such site is known.
  std::optional<FaultSite> equivalent_site(uint64_t address, std::string_view reg, unsigned bit,
                                           bool is_taken = false) const;

 private:
  struct State;
  explicit StaticAnalysis(std::shared_ptr<const State> state);

  std::shared_ptr<const State> state_;
};

}  // namespace bec
