#include "campaign/fault_free_record.h"

#include "machine/scalar/fast_run.h"
#include "platform/loading/program_files.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::campaign {
namespace {

/// Addresses change from build to build, so a place that is given as one goes by its function.
std::string lasting_name(const platform::Guest& guest, machine::Ending ending) {
  const std::string& name = guest.endings.at(ending);
  const size_t count = std::min(name.find('@'), name.size());
  const std::optional<uint64_t> address = parse_number(name.substr(0, count));
  if (!address) return name;
  const binary::Symbol* function = guest.executable.function_at(*address);
  const unsigned number = ending - machine::ending::first_place + 1;
  return (function != nullptr ? printable(function->name) : fmt::format("(place {})", number)) +
         name.substr(count);
}

}  // namespace

results::FaultFreeRecord describe_fault_free(const platform::Guest& guest) {
  const machine::Behaviour& behaviour = *guest.target.expected;
  std::string output;
  std::string observed;
  for (size_t index = 0; index < behaviour.output.size(); ++index) {
    if (behaviour.streams[index] == machine::Stream::Observed) {
      observed += behaviour.output[index];
    } else {
      output += {static_cast<char>(behaviour.streams[index]), behaviour.output[index]};
    }
  }
  return {.ending = behaviour.ending,
          .place = lasting_name(guest, behaviour.ending),
          .exit_status = behaviour.exit_status,
          .output_length = output.size() / 2,
          .output_digest = platform::digest_of(output),
          .observed_digest = platform::digest_of(observed)};
}

std::optional<results::HorizonRecord> describe_horizon(const platform::Guest& guest,
                                                       const machine::FaultFreeRun& fault_free) {
  if (!guest.target.horizon || !guest.options.horizon) return std::nullopt;
  // However it was spelt, a place goes by its function, so that two builds can be compared.
  const auto [address, periods] = *guest.target.horizon;
  const binary::Symbol* function = guest.executable.function_at(address);
  const std::string& text = *guest.options.horizon;
  return {{.place = printable(function != nullptr && function->address == address
                                  ? function->name
                                  : text.substr(0, text.rfind('@'))),
           .periods = periods,
           .ending = guest.target.ending_at_horizon(),
           .first_uncut_step = fault_free.first_uncut_step()}};
}

std::optional<results::FaultFreeRecord> recall_fault_free(const results::Store& store) try {
  const results::Header& header = store.header();
  if (header.fault_free) return header.fault_free;
  const platform::Guest guest =
      platform::try_guest(platform::restore_program(header.program, store.files(), header.settings),
                          platform::Options::from_arguments(header.machine_arguments));
  machine::Interpreter run(guest.target);
  machine::FastRun(run, {}).advance_to(~uint64_t{0});
  if (fmt::format("{:016x}", run.trace()) != header.setting("fault-free trace")) return std::nullopt;
  return describe_fault_free(guest);
} catch (const InputError&) {
  return std::nullopt;
}

}  // namespace bec::campaign
