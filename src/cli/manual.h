#pragma once

#include <string>
#include <vector>

/// The man page and the shell completion. Both are made from the parser's own tables, so they cannot drift.
namespace bec::cli {

struct OptionDescription {
  std::vector<std::string> names;  ///< With their dashes. A positional argument has one, without.
  std::string value;               ///< What it takes, as in FILE; empty for a flag.
  std::vector<std::string> choices;
  std::string help;
  std::string group;
  bool is_required = false;
  bool is_repeatable = false;

  bool is_positional() const { return !names.front().starts_with('-'); }
};

struct CommandDescription {
  std::string name;
  std::string job;
  std::string example;
  std::vector<OptionDescription> options;
  std::vector<CommandDescription> commands;
};

std::string man_page(const CommandDescription& tool);

/// For bash, and for zsh after `bashcompinit`.
std::string bash_completion(const CommandDescription& tool);

}  // namespace bec::cli
