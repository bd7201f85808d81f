#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "binary/executable.h"
#include "machine/target.h"
#include "platform/board/interrupts.h"
#include "platform/board/substitutions.h"
#include "platform/configuration/options.h"
#include "platform/configuration/settings.h"
#include "platform/devices/description.h"
#include "platform/host/setup.h"

namespace bec::platform {

struct InputFile {
  std::string name;
  std::string contents;
};

/// The only things of the host that a guest can see.
struct Inputs {
  std::vector<std::string> arguments;  ///< Without the program's name.
  std::string standard_input;
  std::vector<InputFile> files;
};

inline constexpr size_t most_input_files = 64;
inline constexpr uint64_t largest_input = uint64_t{256} << 20;  ///< Of all files together.
inline constexpr uint64_t largest_arguments = uint64_t{128} << 10;

/// What a program is told its name is. Its path would make results depend on where the file lies.
inline constexpr std::string_view program_name = "program";

/// All that is around a program. It starts from the file and the options; its fault-free run may add to it.
struct Board {
  arch::ArchitecturePointer isa;
  std::vector<machine::Region> memory;  ///< Devices take precedence over it.
  std::vector<Device> devices;
  bool is_given = false;  ///< By --memory, so that nothing may be added.
  bool allows_misaligned = false;
  bool is_virt = false;  ///< By --device virt.
  std::vector<arch::GivenRegister> control_registers;
  std::vector<ScheduledInterrupt> interrupts;
  Substitutions substitutions;

  std::optional<arch::VectorTable> vector_table;
  bool skips_start_up = false;  ///< By --entry, or since the program is made for a debugger to start.

  /// The top of the stack that a loader provides. A program that sets up its own has none.
  std::optional<uint64_t> loader_stack;
  machine::AddressRange heap;      ///< For brk.
  machine::AddressRange mappings;  ///< For mmap.
  std::shared_ptr<const Inputs> inputs;
  HostSetup host;

  std::optional<uint64_t> fromhost;
  bool tohost_is_narrow = false;       ///< The program writes only its lower four bytes.
  std::optional<uint64_t> final_wait;  ///< An instruction that ends the run once nothing can wake it.
  std::vector<ir::Register> results;   ///< Of the function that --entry calls.

  /// The bytes of hidden storage past `machine::hidden::end` that have been handed out.
  machine::Offset further_hidden = 0;

  /// Hands out hidden storage that starts as zeros, aligned to 8 bytes.
  machine::Offset reserve_hidden(machine::Offset size) {
    const machine::Offset offset = machine::hidden::end + further_hidden;
    further_hidden += (size + 7) / 8 * 8;
    return offset;
  }

  /// Gives the device its storage. Those that are there already cover it. Throws InputError.
  void add_device(Device device);
  const Device* device_at(uint64_t address) const;
  const Device* find_device(Device::Kind kind) const;
};

/// The board as far as it can be told without a run. Throws InputError.
Board describe_board(const binary::Executable& executable, const Options& options);

/// Notes what of the board a campaign's results depend on, beyond its memory map.
void record_board(const Board& board, const Options& options, Settings& settings);

/// The RAM of QEMU's `virt` board.
inline constexpr machine::AddressRange virt_ram = {0x80000000, uint64_t{128} << 20};

}  // namespace bec::platform
