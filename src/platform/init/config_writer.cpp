#include "platform/init/config_writer.h"

#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>
#include <fmt/core.h>

#include <filesystem>

#include "platform/configuration/config.h"
#include "support/text.h"

namespace bec::platform::init {
namespace {

namespace fs = std::filesystem;

std::string quoted(const std::string& text) {
  std::string literal = "\"";
  for (const char character : text) {
    if (character == '"' || character == '\\') literal += '\\';
    const bool is_control = static_cast<unsigned char>(character) < ' ' || character == '\x7f';
    literal += is_control ? fmt::format("\\u{:04x}", static_cast<int>(character)) : std::string(1, character);
  }
  return literal + '"';
}

class ConfigWriter {
 public:
  ConfigWriter(const std::string& path, const Options& given, const Proposal& proposal,
               const PlaceNamer& name_place)
      : folder_(fs::weakly_canonical(fs::absolute(path)).parent_path()),
        given_(given),
        proposal_(proposal),
        name_place_(name_place) {}

  std::string write(const std::string& program) && {
    comment(fmt::format(
        "A machine for {}, for --config. `bec init` found each guess by running the program, and knows "
        "nothing of the chip: check them against its manual before you rely on a result.",
        fs::path(program).filename().string()));
    if (proposal_.failure) {
      text_ += "#\n";
      comment("It is not finished: " + *proposal_.failure + ".");
    }
    for (const auto& option : single_options) {
      if (const auto& value = given_.*option.member)
        text_ += fmt::format("\n{} = {}\n", option.name, given(option.name, *value));
    }
    for (const auto& option : list_options) write_list(option.name, given_.*option.member);
    for (const auto& option : step_options) {
      if (const auto& value = given_.*option.member) text_ += fmt::format("\n{} = {}\n", option.name, *value);
      const auto guess = std::ranges::find(proposal_.guesses, option.name, &Guess::key);
      if (guess == proposal_.guesses.end()) continue;
      text_ += '\n';
      comment("Guess: " + reason_of(*guess, name_place_));
      text_ += fmt::format("{} = {}\n", option.name, guess->value);
    }
    return std::move(text_);
  }

 private:
  void comment(const std::string& words, std::string_view indent = "") {
    constexpr size_t width = 100;
    const std::string start = std::string(indent) + "#";
    std::string line = start;
    for (const absl::string_view word : absl::StrSplit(printable(words), ' ', absl::SkipEmpty())) {
      if (line != start && line.size() + 1 + word.size() > width) text_ += std::exchange(line, start) + '\n';
      line.append(" ").append(word.data(), word.size());
    }
    text_ += line + '\n';
  }

  /// The paths in it become relative to the file.
  std::string given(std::string_view key, const std::string& value) const {
    return quoted(map_paths(key, value, [&](const std::string& path) {
      const fs::path file(path);
      return file.is_absolute() ? path : fs::proximate(fs::absolute(file), folder_).string();
    }));
  }

  void write_list(std::string_view key, const std::vector<std::string>& values) {
    const std::vector<Guess>& guesses = proposal_.guesses;
    const bool has_hints = key == "device" && !proposal_.unknown_inputs.empty();
    if (values.empty() && std::ranges::count(guesses, key, &Guess::key) == 0) return;
    const auto write_guesses = [&](size_t first, size_t end) {
      for (const Guess& guess : std::span(guesses).subspan(first, end - first)) {
        if (guess.key != key) continue;
        comment("Guess: " + reason_of(guess, name_place_), "  ");
        text_ += fmt::format("  {},\n", quoted(guess.value));
      }
    };
    text_ += fmt::format("\n{} = [\n", key);
    write_guesses(0, proposal_.block_count);
    for (const std::string& value : values) text_ += fmt::format("  {},  # As given.\n", given(key, value));
    write_guesses(proposal_.block_count, guesses.size());
    if (has_hints) write_hints();
    text_ += "]\n";
  }

  void write_hints() {
    for (const UnknownInput& input : proposal_.unknown_inputs) {
      comment(fmt::format("The program reads this at {}, and gets 0. If it is a sensor, give it real values:",
                          name_place_(input.place)),
              "  ");
      text_ += fmt::format("  # \"{:#x}:{}:samples=FILE\",\n", input.address, input.size);
    }
  }

  fs::path folder_;
  const Options& given_;
  const Proposal& proposal_;
  const PlaceNamer& name_place_;
  std::string text_;
};

}  // namespace

std::string reason_of(const Guess& guess, const PlaceNamer& name_place) {
  return absl::StrReplaceAll(guess.reason, {{"{}", name_place(guess.place)}});
}

std::string write_config(const std::string& path, const std::string& program, const Options& given,
                         const Proposal& proposal, const PlaceNamer& name_place) {
  return ConfigWriter(path, given, proposal, name_place).write(program);
}

}  // namespace bec::platform::init
