// For command_line.cpp alone, so that CLI11 is compiled once.
#pragma once

#include <CLI/CLI.hpp>

#include "cli/manual.h"

namespace bec::cli {

inline OptionDescription describe(const CLI::Option& option) {
  OptionDescription described{.help = option.get_description(),
                              .group = option.get_group() == "Options" ? "" : option.get_group(),
                              .is_required = option.get_required(),
                              .is_repeatable = option.get_expected_max() > 1};
  for (const std::string& name : option.get_snames()) described.names.push_back("-" + name);
  for (const std::string& name : option.get_lnames()) described.names.push_back("--" + name);
  if (described.names.empty()) described.names.push_back(option.get_name());

  // CLI11 tells an option's choices only in the name of its type, as in "{text,json}".
  const std::string type = option.get_expected_max() == 0 ? "" : option.get_type_name();
  const size_t brace = type.find('{');
  if (brace == std::string::npos) {
    described.value = type;
  } else {
    described.choices = CLI::detail::split(type.substr(brace + 1, type.find('}') - brace - 1), ',');
  }
  return described;
}

/// Leaves out what `--help` hides.
inline CommandDescription describe(const CLI::App& command) {
  CommandDescription described{command.get_name(), command.get_description(), command.get_footer()};
  for (const CLI::Option* option : command.get_options()) {
    if (!option->get_group().empty()) described.options.push_back(describe(*option));
  }
  for (const CLI::App* each : command.get_subcommands(nullptr)) {
    if (!each->get_group().empty()) described.commands.push_back(describe(*each));
  }
  return described;
}

}  // namespace bec::cli
