#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace bec::platform {

/// The options of every command that runs the program, as the user wrote them.
struct Options {
  std::vector<std::string> memory;
  std::vector<std::string> until;
  std::vector<std::string> observe;
  std::vector<std::string> detect;
  std::optional<uint64_t> max_steps;
  std::optional<std::string> misaligned;
  std::optional<std::string> isa;
  std::vector<std::string> devices;
  std::vector<std::string> arguments;
  std::optional<std::string> standard_input;
  std::vector<std::string> inputs;
  std::optional<std::string> entry;
  std::vector<std::string> set_registers;
  std::vector<std::string> set_memory;
  std::vector<std::string> results;
  std::optional<std::string> config;

  /// The words that give these options on a command line.
  std::vector<std::string> to_arguments() const;
};

/// An option that takes text. `name` is its key in a configuration file and, after "--", on the command line.
template <typename Value>
struct TextOption {
  std::string_view name;
  Value Options::* member;
  std::string_view form;
  std::string_view help;
};

inline constexpr auto list_options = std::to_array<TextOption<std::vector<std::string>>>({
    {"memory", &Options::memory, "ADDRESS:SIZE:PERMISSIONS",
     "A region, as in 0x80000000:64K:rx; replaces the default map"},
    {"device", &Options::devices, "ADDRESS:SIZE:KIND",
     "constant=VALUE, output, console, uart, finisher or clint; or just `virt`"},
    {"until", &Options::until, "SYMBOL", "The run ends on reaching this symbol or address"},
    {"observe", &Options::observe, "SYMBOL[:SIZE]", "The object's bytes at the end count as output"},
    {"detect", &Options::detect, "SYMBOL", "The program's own error handler"},
    {"arg", &Options::arguments, "TEXT", "An argument for the program"},
    {"input", &Options::inputs, "[NAME=]FILE", "A file that the program may open and read"},
    {"set-register", &Options::set_registers, "NAME=VALUE", "A first value: a number or a symbol's address"},
    {"set-memory", &Options::set_memory, "PLACE=HEX|@FILE", "The first bytes at a symbol or address"},
    {"result", &Options::results, "REGISTER", "Counts as output when the function of --entry returns"},
});

inline constexpr auto single_options = std::to_array<TextOption<std::optional<std::string>>>({
    {"entry", &Options::entry, "SYMBOL", "Call this function in place of the whole program"},
    {"stdin", &Options::standard_input, "FILE", "The program's standard input (default: empty)"},
    {"misaligned", &Options::misaligned, "trap|allow",
     "What a misaligned access does (default: trap, unless the program makes one)"},
    {"isa", &Options::isa, "ISA", "As in rv32imac_zba (default: what the file says)"},
});

}  // namespace bec::platform
