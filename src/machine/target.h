#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "ir/decoder.h"
#include "machine/ending.h"
#include "machine/horizon.h"
#include "machine/memory.h"

namespace bec::machine {

class Environment;

/// Registers below this number have the machine's width and a place of their own. The rest, up to
/// `register_limit`, may be of any width and lie in hidden storage; only implicit operands are among them.
inline constexpr ir::Register fast_registers = 32;
inline constexpr ir::Register register_limit = ir::first_temporary;

/// Engines count steps and arrivals in 32 bits.
inline constexpr uint64_t largest_budget = 4'000'000'000;

inline constexpr size_t most_counted_endings = (hidden::upper_registers - hidden::arrivals) / 8;

/// Each flag is a register of its own, so several may be fields of one that the ISA names.
struct RegisterInfo {
  std::string name;
  unsigned width = 0;       ///< How many bits can flip. It is 0 if it is not in the fault space.
  unsigned lowest_bit = 0;  ///< The ISA's number for the lowest of those.
  unsigned shift = 0;       ///< The place of that bit in the register's value. Those below it are zeros.
};

/// The machine between two steps.
struct State {
  std::array<uint64_t, fast_registers> registers{};
  uint64_t pc = 0;  ///< With the decode state.
  uint64_t step = 0;
  uint64_t trace = 0;
  std::vector<uint64_t> calls;  ///< Where the calls that have not returned will resume, the latest last.
  Memory::Snapshot memory;
};

/// `Other` is what goes to devices and files.
enum class Stream : uint8_t { Observed, Standard, Error, Other };

/// The visible results of a run. A faulty run is compared with those of the fault-free one.
struct Behaviour {
  std::string output;
  std::vector<Stream> streams;  ///< By byte of `output`.
  uint64_t exit_status = 0;
  Ending ending = ending::exit;
  /// By bit, the exceptions that it uses on purpose, as its environment numbers them.
  uint64_t deliberate = 0;

  /// Whether `length` bytes of that stream may come at that position.
  bool has_room(uint64_t position, Stream stream, uint64_t length) const {
    if (position > output.size() || length > output.size() - position) return false;
    // Whether each equals the next is quicker to ask than what each is.
    const Stream* first = streams.data() + position;
    return length == 0 ||
           (*first == stream && (length == 1 || std::memcmp(first, first + 1, length - 1) == 0));
  }
};

struct AddressRange {
  uint64_t address = 0;
  uint64_t size = 0;
};

/// A program on its machine, ready to run.
struct Target {
  unsigned width = 0;
  std::vector<RegisterInfo> registers;  ///< By number.
  unsigned instruction_alignment = 1;
  std::shared_ptr<const ir::Decoder> decoder;
  std::shared_ptr<const Environment> environment;
  MemoryMap map;
  State start;
  /// The first memory plus any code that start-up code will copy to RAM. Running that code does not count as
  /// running changed code.
  Memory::Snapshot code;

  /// An interrupt is taken as the last part of the step before it, so that a fault at the handler's first
  /// step strikes after the registers have been stacked. Otherwise it is taken just before that first step.
  bool interrupts_end_steps = false;
  /// The environment finishes an indirect jump to here or above, which may mean something else.
  uint64_t first_special_jump = ~uint64_t{0};
  bool allows_misaligned = false;
  /// No two have one address. Those whose count is above 1 come first, since each has a counter in storage.
  std::vector<Arrival> until;
  std::optional<uint64_t> until_step;
  std::optional<Horizon> horizon;
  std::vector<uint64_t> detect;
  std::vector<AddressRange> observed;
  uint64_t max_steps = 0;

  /// Unset until the fault-free run has been made.
  std::optional<Behaviour> expected;
  /// Whether an indirect jump or call stays on the control-flow graph. Unset, every one does.
  std::function<bool(uint64_t from, uint64_t to)> allows_transfer;

  /// Leaves out the decode state.
  uint64_t address_of(uint64_t pc) const { return width > 32 ? pc : static_cast<uint32_t>(pc); }

  /// The entry of `until` with this address, or null.
  const Arrival* end_at(uint64_t pc) const {
    const auto found = std::ranges::find(until, address_of(pc), &Arrival::address);
    return found == until.end() ? nullptr : &*found;
  }
  Ending ending_of(const Arrival& end) const { return ending::first_place + (&end - until.data()); }
  Ending ending_at_horizon() const { return ending::first_place + until.size(); }
  bool is_horizon(uint64_t pc) const { return horizon && horizon->address == address_of(pc); }
  /// Holds how often the run has executed the instruction there, if that matters.
  Offset counter_of(const Arrival& end) const { return hidden::arrivals + 8 * (&end - until.data()); }
  bool always_ends_at(uint64_t pc) const {
    const Arrival* end = end_at(pc);
    return end != nullptr && end->count == 1;
  }
  bool detects_at(uint64_t pc) const { return std::ranges::find(detect, address_of(pc)) != detect.end(); }

  /// Whether a run executes something off the control-flow graph by going on to `destination`. `resumes`
  /// tells whether that is where its latest call is to resume.
  bool leaves_graph(const ir::Instruction& instruction, uint64_t destination, bool resumes) const {
    bool on_graph = true;
    if (instruction.kind == ir::Kind::Return) {
      on_graph = resumes;
    } else if (instruction.is_indirect()) {
      on_graph = !allows_transfer || allows_transfer(instruction.address, destination);
    } else if (instruction.kind == ir::Kind::Opaque) {
      on_graph = destination == instruction.next_pc();
    }
    return !on_graph && map.allows(address_of(destination), instruction_alignment, Access::Execute) &&
           !always_ends_at(destination) && !detects_at(destination);
  }
};

}  // namespace bec::machine
