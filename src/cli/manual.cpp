#include "cli/manual.h"

#include <absl/strings/str_replace.h>
#include <fmt/format.h>

#include <algorithm>

#include "support/text.h"
#include "support/version.h"

namespace bec::cli {
namespace {

std::string roff(const std::string& text) {
  return "\\&" + absl::StrReplaceAll(
                     text, {{"\\", "\\e"}, {"-", "\\-"}, {"`", "\\(ga"}, {"'", "\\(aq"}, {"\n", "\n\\&"}});
}

std::string value_of(const OptionDescription& option) {
  const std::string value =
      option.choices.empty() ? option.value : fmt::format("{}", fmt::join(option.choices, " | "));
  return value.empty() || option.is_positional() ? "" : fmt::format(" \\fI{}\\fR", roff(value));
}

std::string synopsis(const CommandDescription& command) {
  std::string positional, required;
  for (const OptionDescription& option : command.options) {
    if (option.is_positional()) {
      positional +=
          fmt::format(" \\fI{}\\fR{}", roff(option.names.front()), option.is_repeatable ? "..." : "");
    } else if (option.is_required) {
      required += fmt::format(" \\fB{}\\fR{}", roff(option.names.front()), value_of(option));
    }
  }
  return fmt::format("\\fBbec {}\\fR{}{} [\\fIoptions\\fR]\n", roff(command.name), positional, required);
}

std::string list_options(const CommandDescription& command) {
  std::vector<std::string> groups = {""};
  for (const OptionDescription& option : command.options) {
    if (std::ranges::count(groups, option.group) == 0) groups.push_back(option.group);
  }
  std::string text;
  for (const std::string& group : groups) {
    if (!group.empty()) text += fmt::format(".PP\n{}:\n", roff(group));
    for (const OptionDescription& option : command.options) {
      if (option.group != group) continue;
      text +=
          fmt::format(".TP\n\\fB{}\\fR{}\n{}.{}\n", roff(fmt::format("{}", fmt::join(option.names, ", "))),
                      value_of(option), roff(option.help),
                      option.is_repeatable && !option.is_positional() ? " Repeatable." : "");
    }
  }
  return text;
}

/// The arms of a `case` on "command option": what follows each option that takes a value.
std::string complete_values(const CommandDescription& command, const std::string& name) {
  std::string arms;
  for (const OptionDescription& option : command.options) {
    const bool takes_path = option.value.find("FILE") != std::string::npos;
    if (option.is_positional() || takes_path || (option.value.empty() && option.choices.empty())) continue;
    for (const std::string& spelling : option.names) {
      arms += fmt::format("    '{} {}') words={} ;;\n", name, spelling,
                          shell_word(fmt::format("{}", fmt::join(option.choices, " "))));
    }
  }
  return arms;
}

std::string option_names(const CommandDescription& command) {
  std::vector<std::string> names;
  for (const OptionDescription& option : command.options) {
    if (!option.is_positional()) names.insert(names.end(), option.names.begin(), option.names.end());
  }
  return fmt::format("{}", fmt::join(names, " "));
}

}  // namespace

std::string man_page(const CommandDescription& tool) {
  std::string text = fmt::format(R"(.TH BEC 1 "" "bec {}" "User Commands")", version);
  text += fmt::format("\n.ad l\n.nh\n.SH NAME\nbec \\- {}\n.SH SYNOPSIS\n", tool.job);
  for (const CommandDescription& command : tool.commands) text += synopsis(command) + ".br\n";
  text += R"(.SH DESCRIPTION
A fault is the flip of one bit of one register, just before one step of a program's run.
\fBbec\fR finds the outcome of every fault (benign, sdc for silent data corruption, trap, hang or detected),
and shows the functions, lines and variables in which faults do harm.
Results go to standard output; progress and diagnostics go to standard error.
.SH OPTIONS
)" + list_options(tool) +
          ".SH COMMANDS\n";
  for (const CommandDescription& command : tool.commands) {
    text += fmt::format(".SS bec {}\n{}.\n.PP\n.nf\n{}\n.fi\n{}", roff(command.name), roff(command.job),
                        roff(command.example), list_options(command));
  }
  return text + R"(.SH EXIT STATUS
0 when done, 1 when a check has failed, 2 for bad usage or input.
\fBbec run\fR passes on the program's own status.
.SH SEE ALSO
The manual is in \fIshare/doc/bec\fR, under the prefix where \fBbec\fR is installed.
)";
}

std::string bash_completion(const CommandDescription& tool) {
  std::string commands, options, values = complete_values(tool, "");
  for (const CommandDescription& command : tool.commands) {
    commands += command.name + " ";
    options += fmt::format("    '{} '*) [[ $word == -* ]] && words='{}' || files=yes ;;\n", command.name,
                           option_names(command));
    values += complete_values(command, command.name);
  }
  return fmt::format(R"sh(# shellcheck shell=bash
# Made by `bec --generate completion`.
_bec() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} previous=${{COMP_WORDS[COMP_CWORD - 1]}} command='' words='' files=''
  ((COMP_CWORD > 1)) && [[ ${{COMP_WORDS[1]}} != -* ]] && command=${{COMP_WORDS[1]}}
  case "$command $previous" in
{}{}    *) [[ $word == -* ]] && words='{}' || words='{}' ;;
  esac
  # shellcheck disable=SC2207 # None of the words has a space.
  COMPREPLY=($(compgen -W "$words" -- "$word"))
  # With no reply, the shell completes file names, which suit only some places.
  [[ -n $files ]] || compopt +o default 2>/dev/null
  return 0
}}
complete -o default -F _bec bec
)sh",
                     values, options, option_names(tool), commands);
}

}  // namespace bec::cli
