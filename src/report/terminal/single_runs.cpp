#include "report/terminal/single_runs.h"

#include <fmt/format.h>

#include <set>

#include "binary/debug_info.h"
#include "report/json.h"
#include "report/sources.h"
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

/// The source lines of a few instructions.
class SourcePlaces {
 public:
  SourcePlaces(const binary::Executable& executable, const std::set<uint64_t>& addresses)
      : addresses_(addresses.begin(), addresses.end()),
        debug_(binary::read_debug_info(executable, addresses_)) {}

  /// As in "src/main.c:12", or null.
  Json name(uint64_t address) const {
    const std::optional<binary::SourceLine> line = line_at(address);
    return line ? Json(printable(fmt::format("{}:{}", debug_.files[line->file].path, line->number))) : Json();
  }

  /// A further line for the terminal, with the text if the source is at hand; or nothing.
  std::string quote(uint64_t address) const {
    const std::optional<binary::SourceLine> line = line_at(address);
    if (!line) return "";
    const SourceText source = read_source(debug_.files[line->file], {});
    std::string_view text =
        line->number <= source.lines.size() ? source.lines[line->number - 1] : std::string_view();
    text.remove_prefix(std::min(text.size(), text.find_first_not_of(" \t")));
    return fmt::format("\n         {}{}{}", name(address).get<std::string>(), text.empty() ? "" : "  ",
                       printable(text));
  }

 private:
  std::optional<binary::SourceLine> line_at(uint64_t address) const {
    const auto& frames = debug_.origins[std::ranges::find(addresses_, address) - addresses_.begin()].frames;
    if (frames.empty() || frames.front().line.file == binary::no_file || frames.front().line.number == 0)
      return std::nullopt;
    return frames.front().line;
  }

  std::vector<uint64_t> addresses_;
  binary::DebugInfo debug_;
};

std::string describe(const campaign::FaultModel& model, const campaign::Strike& strike) {
  const results::ModelDescription& kind = model.description();
  const NamedFault fault = name_of(model, strike.point);
  if (kind.name == "skip") {
    return fmt::format("Skipped  {} step {}{}",
                       kind.bits == "1" ? "the instruction of" : kind.bits + " instructions from", fault.step,
                       kind.lasts == "forever" ? ", and whenever it comes again" : "");
  }
  const unsigned highest = std::bit_width(strike.bits) - 1;
  return fmt::format("{} {} of {}, from {:#x} to {:#x}, before step {}{}",
                     kind.effect == "flip"  ? "Flipped "
                     : kind.effect == "set" ? "Set     "
                                            : "Cleared ",
                     std::has_single_bit(strike.bits) ? fmt::format("bit {}", fault.bit)
                                                      : fmt::format("bits {} to {}", fault.bit, highest),
                     kind.name == "instruction" ? "the encoding" : fault.location, strike.value_before,
                     strike.value_after, fault.step,
                     kind.lasts == kind.usual_duration() ? ""
                     : kind.lasts == "step"              ? ", for that step"
                     : kind.lasts == "forever"           ? ", forever"
                                                         : ", until it is overwritten");
}

}  // namespace

void print_run(const platform::Guest& guest, Format format) {
  const machine::Behaviour& behaviour = *guest.target.expected;
  if (format != Format::Text) {
    Json json = {{"steps", guest.steps}};
    add_behaviour(guest, behaviour, json);
    json["ending"] = guest.endings.at(behaviour.ending);
    json["warnings"] = guest.warnings;
    json["notes"] = guest.notes;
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

void print_replay(const platform::Guest& guest, const campaign::FaultModel& model,
                  const campaign::Replay& replay, Format format) {
  const campaign::Strike& first = replay.strikes.front();
  const campaign::Strike& last = replay.strikes.back();
  const NamedFault fault = name_of(model, first.point);
  const std::string_view outcome = machine::name_of(replay.result.outcome);
  const auto& departure = replay.departure;
  const uint64_t address = guest.target.address_of(first.pc);
  const uint64_t second_address = guest.target.address_of(last.pc);
  const uint64_t departure_address = departure ? guest.target.address_of(departure->pc) : address;
  const SourcePlaces sources(guest.executable,
                             {address, second_address, departure_address, replay.final_address});
  if (format != Format::Text) {
    Json json = {{"step", fault.step},
                 {"register", fault.location},
                 {"bit", fault.bit},
                 {"outcome", outcome},
                 {"masked", !departure},
                 {"address", address},
                 {"value_before", first.value_before},
                 {"value_after", first.value_after},
                 {"departure_step", departure ? Json(departure->step) : Json()},
                 {"departure_address", departure ? Json(departure_address) : Json()},
                 {"departure", departure ? Json(departure->how) : Json()},
                 {"steps", replay.steps},
                 {"final_address", replay.final_address},
                 {"ending", replay.ending},
                 {"trace_hash", fmt::format("{:016x}", replay.result.trace)}};
    add_behaviour(guest, replay.behaviour, json);
    json["ends_at"] =
        has_ended(replay.result.outcome) ? Json(guest.endings.at(replay.result.ending)) : Json();
    json["source"] = sources.name(address);
    json["departure_source"] = departure ? sources.name(departure_address) : Json();
    json["final_source"] = sources.name(replay.final_address);
    json["warnings"] = guest.warnings;
    if (model.description() != results::ModelDescription()) json["model"] = to_json(model.description());
    if (!first.assembly.empty()) json["becomes"] = first.assembly;
    if (replay.strikes.size() > 1) {
      const NamedFault second = name_of(model, last.point);
      json.update({{"second_step", second.step},
                   {"second_register", second.location},
                   {"second_bit", second.bit},
                   {"second_address", second_address},
                   {"second_value_before", last.value_before},
                   {"second_value_after", last.value_after},
                   {"second_source", sources.name(second_address)}});
      if (!last.assembly.empty()) json["second_becomes"] = last.assembly;
    }
    return format == Format::Json ? print_json(json) : print_csv_record(json);
  }
  const auto place = [&](uint64_t pc) {
    const uint64_t at = guest.target.address_of(pc);
    return fmt::format("{}  {}{}", guest.executable.describe(at), platform::disassemble(guest, pc),
                       sources.quote(at));
  };
  for (const campaign::Strike& strike : replay.strikes) {
    fmt::print("{}\n         {}\n", describe(model, strike), place(strike.pc));
    if (!strike.assembly.empty()) fmt::print("         It becomes  {}\n", printable(strike.assembly));
  }
  if (departure) {
    fmt::print("Departs  at step {}, which {}\n         {}\n", departure->step, departure->how,
               place(departure->pc));
  } else {
    fmt::print("Departs  never: the fault is masked\n");
  }
  fmt::print("Ends     after {} steps, at {}{}\nOutcome  {}: {}\n", replay.steps,
             guest.executable.describe(replay.final_address), sources.quote(replay.final_address), outcome,
             replay.ending);
}

NamedFault name_of(const campaign::FaultModel& model, const campaign::FaultPoint& fault) {
  return NamedFault::of(model.locations(), fault.step, fault.location,
                        model.lowest_bit_of(fault.location) + fault.bit);
}

ReplayCommands replay_commands(const platform::Guest& guest, const campaign::FaultModel& model) {
  return {guest.executable.path, guest.options.to_arguments(), model.description()};
}

}  // namespace bec::report
