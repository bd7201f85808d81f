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
  std::vector<std::string> control_registers;
  std::vector<std::string> stubs;
  std::vector<std::string> interrupts;
  std::vector<std::string> no_ops;
  std::vector<std::string> loads;
  std::optional<std::string> base;
  std::optional<std::string> start;
  std::optional<uint64_t> until_step;
  std::optional<std::string> horizon;
  std::optional<std::string> config;

  /// The words that give these options on a command line.
  std::vector<std::string> to_arguments() const;
  /// The inverse of that.
  static Options from_arguments(const std::vector<std::string>& words);
};

/// `name` is an option's key in a configuration file and, after "--", on the command line.
template <typename Value>
struct OptionSyntax {
  std::string_view name;
  Value Options::* member;
  std::string_view form;
  std::string_view help;
};

inline constexpr auto list_options = std::to_array<OptionSyntax<std::vector<std::string>>>({
    {"memory", &Options::memory, "ADDRESS:SIZE:PERMISSIONS",
     "A region, as in 0x80000000:64K:rx; replaces the default map"},
    {"device", &Options::devices, "ADDRESS:SIZE:KIND",
     "constant=VALUE, registers, counter, sequence=A,B,..., samples=FILE, output, console, uart, finisher, "
     "clint or plic; or just `virt`"},
    {"csr", &Options::control_registers, "NAME=VALUE", "A CSR's first value, by name or number"},
    {"stub", &Options::stubs, "PLACE[=VALUE]", "A call there returns at once, with this result"},
    {"interrupt", &Options::interrupts, "NUMBER@STEP[+PERIOD]",
     "Makes this interrupt pending at that time; 11:N is source N of the PLIC"},
    {"nop", &Options::no_ops, "ENCODING[/MASK]", "A custom instruction that is to do nothing"},
    {"load", &Options::loads, "FILE[@ADDRESS]", "A further file of the program, such as its bootloader"},
    {"until", &Options::until, "SYMBOL[@N]",
     "The run ends on reaching this symbol or address, or the Nth time"},
    {"observe", &Options::observe, "SYMBOL[:SIZE]", "The object's bytes at the end count as output"},
    {"detect", &Options::detect, "SYMBOL", "The program's own error handler"},
    {"arg", &Options::arguments, "TEXT", "An argument for the program"},
    {"input", &Options::inputs, "[NAME=]FILE", "A file that the program may open and read"},
    {"set-register", &Options::set_registers, "NAME=VALUE", "A first value: a number or a symbol's address"},
    {"set-memory", &Options::set_memory, "PLACE=HEX|@FILE", "The first bytes at a symbol or address"},
    {"result", &Options::results, "REGISTER", "Counts as output when the function of --entry returns"},
});

inline constexpr auto single_options = std::to_array<OptionSyntax<std::optional<std::string>>>({
    {"entry", &Options::entry, "SYMBOL", "Call this function in place of the whole program"},
    {"stdin", &Options::standard_input, "FILE", "The program's standard input (default: empty)"},
    {"misaligned", &Options::misaligned, "trap|allow",
     "What a misaligned access does (default: trap, unless the program makes one)"},
    {"horizon", &Options::horizon, "SYMBOL@K", "A faulty run ends at its Kth arrival there after its fault"},
    {"base", &Options::base, "ADDRESS", "Where a raw image lies"},
    {"start", &Options::start, "SYMBOL", "Where the processor starts (default: the file's entry point)"},
    {"isa", &Options::isa, "ISA", "The instruction set, as -march names it (default: what the file says)"},
});

/// Each takes a number of steps, from 1.
inline constexpr auto step_options = std::to_array<OptionSyntax<std::optional<uint64_t>>>({
    {"until-step", &Options::until_step, "N", "The run ends after this many steps"},
    {"max-steps", &Options::max_steps, "N", "The budget of each run (default: twice the fault-free run)"},
});

}  // namespace bec::platform
