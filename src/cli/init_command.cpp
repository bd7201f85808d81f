#include "cli/init_command.h"

#include <cstring>
#include <filesystem>
#include <fstream>

#include "binary/debug_info.h"
#include "cli/remarks.h"
#include "platform/configuration/config.h"
#include "platform/init/config_writer.h"
#include "platform/loading/program_files.h"
#include "report/json.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::cli {
namespace {

namespace fs = std::filesystem;
using platform::init::Guess;
using platform::init::PlaceNamer;
using platform::init::Proposal;
using report::Json;

void check_destination(const InitArguments& arguments) {
  std::error_code absent;
  if (fs::equivalent(arguments.path, arguments.output, absent)) {
    throw InputError("-o {} is the program itself", arguments.output);
  }
  if (fs::is_regular_file(arguments.output, absent) && !arguments.force) {
    throw InputError("{} exists; choose another name, or replace it with --force", arguments.output);
  }
}

/// Names each place of the proposal by its address and, where the file has one, its source line.
PlaceNamer make_place_namer(const binary::Executable& executable, const Proposal& proposal) {
  std::set<uint64_t> places;
  for (const Guess& guess : proposal.guesses) places.insert(guess.place);
  for (const platform::init::UnknownInput& input : proposal.unknown_inputs) places.insert(input.place);
  const std::vector<uint64_t> addresses(places.begin(), places.end());
  const binary::DebugInfo debug = binary::read_debug_info(executable, addresses);
  std::map<uint64_t, std::string> names;
  for (size_t index = 0; index < addresses.size(); ++index) {
    std::string& name = names[addresses[index]] = executable.describe(addresses[index]);
    if (index >= debug.origins.size() || debug.origins[index].frames.empty()) continue;
    const binary::SourceLine line = debug.origins[index].frames.front().line;
    if (line.file == binary::no_file || line.number == 0) continue;
    name += fmt::format(" ({}:{})", fs::path(debug.files[line.file].path).filename().string(), line.number);
  }
  return [names = std::move(names)](uint64_t address) { return names.at(address); };
}

void save(const std::string& path, const std::string& text) {
  std::ofstream file(path, std::ios::binary);
  file << text;
  file.close();
  if (!file) throw InputError("cannot write {}: {}", path, std::strerror(errno));
}

Json to_json(const Guess& guess, const PlaceNamer& name_place) {
  return {{"option", guess.key},
          {"value", guess.value},
          {"place", name_place(guess.place)},
          {"reason", reason_of(guess, name_place)}};
}

void print_text(const InitArguments& arguments, const Proposal& proposal) {
  for (const Guess& guess : proposal.guesses)
    fmt::print("  --{} {}\n", guess.key, printable(shell_word(guess.value)));
  const size_t count = proposal.guesses.size();
  fmt::print("Wrote {}, with {}.\n", printable(arguments.output),
             count == 0   ? "no guess"
             : count == 1 ? "this guess and its reason"
                          : fmt::format("these {} guesses and their reasons", count));
  if (proposal.failure) return;
  fmt::print(
      "The fault-free run ends at {} after {} steps. Next:\n  bec campaign {} --config {} -o results.db\n",
      proposal.ending, with_commas(proposal.steps), printable(shell_word(arguments.path)),
      printable(shell_word(arguments.output)));
}

void print(const InitArguments& arguments, const Proposal& proposal, const PlaceNamer& name_place) {
  if (arguments.format == report::Format::Text) return print_text(arguments, proposal);
  Json guesses = Json::array();
  for (const Guess& guess : proposal.guesses) guesses.push_back(to_json(guess, name_place));
  if (arguments.format == report::Format::Csv) {
    fmt::print("option,value,place,reason\n");
    for (const Json& guess : guesses) report::print_csv_record(guess, /*with_header=*/false);
    return;
  }
  report::print_json({{"config", arguments.output},
                      {"runs", !proposal.failure},
                      {"failure", proposal.failure ? Json(*proposal.failure) : Json()},
                      {"steps", proposal.steps},
                      {"ending", proposal.failure ? Json() : Json(proposal.ending)},
                      {"guesses", guesses},
                      {"warnings", proposal.warnings},
                      {"notes", proposal.notes}});
}

}  // namespace

int init(const InitArguments& arguments) {
  check_destination(arguments);
  const platform::Options given = platform::with_config(arguments.machine);
  const binary::Executable executable = platform::read_program(arguments.path, given);
  const Proposal proposal = platform::init::propose(executable, given);
  const PlaceNamer name_place = make_place_namer(executable, proposal);
  const std::string text = write_config(arguments.output, arguments.path, given, proposal, name_place);
  platform::parse_config(arguments.output, text);  // An argument that is not UTF-8 cannot be put into TOML.
  save(arguments.output, text);

  print_warnings(proposal.warnings);
  print_notes(proposal.notes);
  print(arguments, proposal, name_place);
  std::fflush(stdout);
  if (proposal.failure) throw InputError("{} is not finished: {}", arguments.output, *proposal.failure);
  return done;
}

}  // namespace bec::cli
