#pragma once

#include <map>
#include <set>
#include <string>

#include "platform/guest.h"

namespace bec::test {

/// A seeded program with loops, calls, memory and values that part and meet again.
struct RandomProgram {
  binary::Executable executable;
  platform::Options options;
  std::map<uint64_t, std::string> mnemonics;  ///< By address.
  unsigned pieces = 0;                        ///< How many parts can be left out.
  uint64_t round_address = 0;                 ///< Where each round of firmware starts.

  platform::Guest guest() const { return platform::load_guest(executable, options); }
  /// Firmware may, in its fault-free run, and is then of no use.
  bool traps() const { return round_address != 0 && platform::try_guest(executable, options).failure; }
  std::string listing() const;
};

struct RandomShape {
  unsigned statements = 12;  ///< In the main function.
  bool uses_system = true;   ///< It may print and exit by system calls, and have writable code.
  /// It repeats its statements, and may have further extensions, floats, devices, interrupts, exceptions that
  /// it handles, and code that it changes.
  bool is_firmware = false;
  bool is_for_arm = false;
  std::set<unsigned> left_out;  ///< Leaving a piece out changes no other, which is how failures shrink.
};

/// For the ISA that the shape names.
RandomProgram random_program(uint64_t seed, const RandomShape& shape);
/// RV32 for an even seed, and RV64 for an odd one.
RandomProgram random_riscv(uint64_t seed, const RandomShape& shape = {});
/// For any of the Cortex-M architectures.
RandomProgram random_arm(uint64_t seed, const RandomShape& shape = {});

/// Every mnemonic of RV32IMC or RV64IMC that completes without an environment.
std::set<std::string> all_mnemonics(unsigned width);

}  // namespace bec::test
