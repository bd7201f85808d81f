#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "binary/executable.h"
#include "machine/interpreter.h"
#include "platform/configuration/options.h"
#include "platform/configuration/settings.h"
#include "platform/endings.h"
#include "platform/verdict/failure.h"

namespace bec::platform {

/// Without --max-steps, a fault-free run that has not ended by then is taken never to end.
inline constexpr uint64_t default_step_limit = 200'000'000;

/// A program on its machine, after its fault-free run.
struct Guest {
  binary::Executable executable;
  Options options;         ///< With those of the configuration file.
  machine::Target target;  ///< With the expected behaviour, and the budget of faulty runs.
  uint64_t steps = 0;
  std::map<machine::Ending, std::string> endings;  ///< The names of the ways in which a run can end.
  std::vector<std::string> warnings;               ///< Why the verdict may mislead.
  std::vector<std::string> notes;                  ///< What was decided for the user.
  /// Whatever else results depend on, beyond the file and what the target shows.
  Settings settings;
  /// Why the fault-free run did not end. The expected behaviour is then what it did until there.
  std::optional<Failure> failure;
};

/// Builds the machine that the file and the options describe, and runs the program once. `options` have their
/// configuration file read in. Throws InputError.
Guest try_guest(binary::Executable executable, const Options& options);

/// The same, for faulty runs: a failed run is an InputError too, and the target has its horizon.
Guest load_guest(binary::Executable executable, const Options& options);

/// The assembly of the program's instruction at `address`.
std::string disassemble(const Guest& guest, uint64_t address);

}  // namespace bec::platform
