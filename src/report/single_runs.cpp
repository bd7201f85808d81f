#include "report/single_runs.h"

#include <fmt/format.h>

#include "report/json.h"
#include "support/text.h"

namespace bec::report {
namespace {

using machine::Stream;

std::string output_on(const machine::Behaviour& behaviour, Stream stream) {
  std::string bytes;
  for (size_t index = 0; index < behaviour.output.size(); ++index) {
    if (behaviour.streams[index] == stream) bytes += behaviour.output[index];
  }
  return bytes;
}

/// Each observed object's name and bytes, in hexadecimal. Empty if the run did not end.
std::vector<std::pair<std::string, std::string>> observed_objects(const platform::Guest& guest,
                                                                  const machine::Behaviour& behaviour) {
  const std::string bytes = output_on(behaviour, Stream::Observed);
  std::vector<std::pair<std::string, std::string>> objects;
  for (size_t first = 0; first < bytes.size();) {
    const std::string_view object =
        std::string_view(bytes).substr(first, guest.target.observed[objects.size()].size);
    std::string digits;
    for (const unsigned char byte : object) digits += fmt::format("{:02x}", byte);
    objects.emplace_back(guest.options.observe[objects.size()], digits);
    first += object.size();
  }
  return objects;
}

void add_behaviour(const platform::Guest& guest, const machine::Behaviour& behaviour, Json& json) {
  json["exit_status"] = behaviour.exit_status;
  json["output"] = output_on(behaviour, Stream::Standard);
  json["error_output"] = output_on(behaviour, Stream::Error);
  json["observed"] = Json::object();
  for (const auto& [name, digits] : observed_objects(guest, behaviour)) json["observed"][name] = digits;
}

}  // namespace

void print_run(const platform::Guest& guest, Format format) {
  const machine::Behaviour& behaviour = *guest.target.expected;
  if (format != Format::Text) {
    Json json = {{"steps", guest.steps}};
    add_behaviour(guest, behaviour, json);
    return format == Format::Json ? print_json(json) : print_csv_record(json);
  }
  for (size_t first = 0, end = 0; first < behaviour.output.size(); first = end) {
    const Stream stream = behaviour.streams[first];
    while (end < behaviour.output.size() && behaviour.streams[end] == stream) ++end;
    if (stream != Stream::Standard && stream != Stream::Error) continue;
    std::fwrite(&behaviour.output[first], 1, end - first, stream == Stream::Standard ? stdout : stderr);
    std::fflush(stdout);
  }
  for (const auto& [name, digits] : observed_objects(guest, behaviour))
    fmt::print("{}: {}\n", printable(name), digits);
}

void print_replay(const platform::Guest& guest, const machine::Fault& fault, const campaign::Replay& replay,
                  Format format) {
  const std::string& reg = guest.target.registers[fault.reg].name;
  const std::string_view outcome = name_of(replay.result.outcome);
  const auto& departure = replay.departure;
  if (format != Format::Text) {
    Json json = {{"step", fault.step},
                 {"register", reg},
                 {"bit", fault.bit},
                 {"outcome", outcome},
                 {"masked", !departure},
                 {"address", replay.address},
                 {"value_before", replay.value_before},
                 {"value_after", replay.value_after},
                 {"departure_step", departure ? Json(departure->step) : Json()},
                 {"departure_address", departure ? Json(departure->address) : Json()},
                 {"departure", departure ? Json(departure->how) : Json()},
                 {"steps", replay.steps},
                 {"final_address", replay.final_address},
                 {"ending", replay.ending},
                 {"trace_hash", fmt::format("{:016x}", replay.result.trace)}};
    add_behaviour(guest, replay.behaviour, json);
    return format == Format::Json ? print_json(json) : print_csv_record(json);
  }
  const auto place = [&](uint64_t address) {
    return fmt::format("{}  {}", guest.executable.describe(address), platform::disassemble(guest, address));
  };
  fmt::print("Flipped  bit {} of {}, from {:#x} to {:#x}, before step {}\n         {}\n", fault.bit, reg,
             replay.value_before, replay.value_after, fault.step, place(replay.address));
  if (departure) {
    fmt::print("Departs  at step {}, which {}\n         {}\n", departure->step, departure->how,
               place(departure->address));
  } else {
    fmt::print("Departs  never: the fault is masked\n");
  }
  fmt::print("Ends     after {} steps, at {}\nOutcome  {}: {}\n", replay.steps,
             guest.executable.describe(replay.final_address), outcome, replay.ending);
}

std::string inject_command(const std::string& program, const std::vector<std::string>& machine_arguments,
                           uint64_t step, std::string_view reg, unsigned bit) {
  std::string command = "bec inject " + shell_word(program.starts_with('-') ? "./" + program : program);
  for (const std::string& word : machine_arguments) command += " " + shell_word(word);
  return fmt::format("{} --step {} --register {} --bit {}", command, step, shell_word(reg), bit);
}

}  // namespace bec::report
