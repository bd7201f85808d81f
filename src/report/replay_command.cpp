#include "report/replay_command.h"

#include <fmt/core.h>

#include "support/text.h"

namespace bec::report {

NamedFault NamedFault::of(std::span<const machine::RegisterInfo> locations, uint64_t step, uint64_t location,
                          unsigned bit) {
  return {step, location < locations.size() ? locations[location].name : fmt::format("{:#x}", location), bit};
}

ReplayCommands::ReplayCommands(const std::string& program, const std::vector<std::string>& machine_arguments,
                               const results::ModelDescription& model)
    : model_(model.name),
      start_("bec inject " + shell_word(program.starts_with('-') ? "./" + program : program)) {
  results::ModelDescription single = model;
  single.faults = 1;  // A second fault's options say that it is a pair.
  for (const std::vector<std::string>& words : {machine_arguments, single.to_arguments()}) {
    for (const std::string& word : words) start_ += " " + shell_word(word);
  }
}

std::string ReplayCommands::options_for(const NamedFault& fault, std::string_view prefix) const {
  std::string text = fmt::format(" {}step {}", prefix, fault.step);
  if (model_ == "register" || model_ == "memory")
    text += fmt::format(" {}{} {}", prefix, model_ == "memory" ? "location" : "register",
                        shell_word(fault.location));
  return model_ == "skip" ? text : fmt::format("{} {}bit {}", text, prefix, fault.bit);
}

std::string ReplayCommands::of(const NamedFault& fault, const std::optional<NamedFault>& second) const {
  return start_ + options_for(fault, "--") + (second ? options_for(*second, "--second-") : "");
}

}  // namespace bec::report
