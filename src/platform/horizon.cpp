#include "platform/horizon.h"

#include "support/error.h"
#include "support/text.h"

namespace bec::platform {
namespace {

/// Counts up to the horizon's number of periods.
uint64_t count_arrivals(const machine::Target& target) {
  machine::Interpreter run(target);
  const auto arrivals = [&] { return run.read(machine::hidden::periods, 8); };
  while (arrivals() < target.horizon->periods && run.advance()) {
  }
  return arrivals();
}

}  // namespace

machine::Horizon resolve_horizon(const binary::Executable& executable, const std::string& text) {
  const size_t sign = text.rfind('@');
  const std::optional<uint64_t> periods =
      sign == std::string::npos ? std::nullopt : parse_number(text.substr(sign + 1));
  if (sign == 0 || !periods || *periods == 0 || *periods > machine::largest_budget) {
    throw InputError("--horizon {}: write SYMBOL@K, as in control_step@2, with K from 1 to {} periods", text,
                     with_commas(machine::largest_budget));
  }
  return {resolve_code(executable, "--horizon", text.substr(0, sign)), *periods};
}

void add_horizon(Guest& guest) {
  if (!guest.options.horizon) return;
  const std::string& text = *guest.options.horizon;
  const machine::Horizon& horizon = guest.target.horizon.emplace(resolve_horizon(guest.executable, text));
  const uint64_t arrivals = count_arrivals(guest.target);
  if (arrivals == 0) {
    throw InputError(
        "--horizon {}: the fault-free run does not get there before it ends, after {} steps; name a function "
        "that each period calls, and that is not inlined",
        text, with_commas(guest.steps));
  }

  const std::string name = printable(text);
  const auto is_taken = [&](const auto& ending) { return ending.second == name; };
  guest.endings[guest.target.ending_at_horizon()] =
      std::ranges::any_of(guest.endings, is_taken) ? name + " (horizon)" : name;
  add_setting(guest.settings, "horizon", fmt::format("{:#x}@{}", horizon.address, horizon.periods));

  guest.notes.push_back(fmt::format("with --horizon {}, benign means no failure within {} period{}", name,
                                    with_commas(horizon.periods), horizon.periods == 1 ? "" : "s"));
  if (arrivals < horizon.periods) {
    guest.notes.push_back(fmt::format(
        "--horizon {} lies beyond the end for every fault: the fault-free run's last arrival there "
        "is number {}",
        name, with_commas(arrivals)));
  }
  if (guest.options.max_steps) {
    guest.notes.emplace_back(
        "with --horizon, a run has twice the steps that the fault-free run takes from the start of the "
        "fault's "
        "period to the horizon; --max-steps only caps that");
  }
}

}  // namespace bec::platform
