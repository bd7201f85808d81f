#pragma once

#include <optional>
#include <string>
#include <vector>

#include "results/header.h"

namespace bec::report {

/// One fault, as users name and number it.
struct NamedFault {
  uint64_t step = 0;
  std::string location;  ///< A register's name or an address. Only those two models have it in a command.
  unsigned bit = 0;

  /// `locations` are those of a header or of a model, and `bit` is numbered as users do.
  static NamedFault of(std::span<const machine::RegisterInfo> locations, uint64_t step, uint64_t location,
                       unsigned bit);
};

/// Writes the shell commands that replay the faults of one campaign.
class ReplayCommands {
 public:
  ReplayCommands(const std::string& program, const std::vector<std::string>& machine_arguments,
                 const results::ModelDescription& model);
  explicit ReplayCommands(const results::Header& header)
      : ReplayCommands(header.program, header.machine_arguments, header.model) {}

  /// `bec inject` with all but the fault.
  const std::string& start() const { return start_; }
  std::string of(const NamedFault& fault, const std::optional<NamedFault>& second = std::nullopt) const;

 private:
  std::string options_for(const NamedFault& fault, std::string_view prefix) const;

  std::string model_;
  std::string start_;
};

}  // namespace bec::report
