#include "platform/board/interrupts.h"

#include "platform/devices/plic.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::platform {
namespace {

constexpr uint64_t latest_time = uint64_t{1} << 48;

class Schedule final : public machine::InterruptSource {
 public:
  Schedule(const ScheduledInterrupt& interrupt, machine::Clock clock)
      : interrupt_(interrupt), clock_(clock) {}

  std::optional<uint64_t> time_until_request(machine::Hart& hart) const override {
    const uint64_t taken = interrupt_.taken.get(hart);
    if (taken != 0 && interrupt_.period == 0) return std::nullopt;
    const uint64_t due = interrupt_.first + taken * interrupt_.period;
    return due - std::min(due, clock_(hart));
  }

  void acknowledge(machine::Hart& hart) const override {
    if (time_until_request(hart) != 0) return;
    const uint64_t periods =
        interrupt_.period == 0 ? 0 : (clock_(hart) - interrupt_.first) / interrupt_.period;
    interrupt_.taken.set(hart, periods + 1);
  }

 private:
  ScheduledInterrupt interrupt_;
  machine::Clock clock_;
};

/// Cuts `text` off at the separator, and returns what followed that.
std::optional<std::string_view> cut(std::string_view& text, char separator) {
  const size_t place = text.find(separator);
  if (place == std::string_view::npos) return std::nullopt;
  const std::string_view rest = text.substr(place + 1);
  text = text.substr(0, place);
  return rest;
}

}  // namespace

std::string ScheduledInterrupt::to_text() const {
  return fmt::format("{}{}@{}{}", cause, source != 0 ? fmt::format(":{}", source) : "", first,
                     period != 0 ? fmt::format("+{}", period) : "");
}

ScheduledInterrupt parse_interrupt(std::string_view option, std::string_view text,
                                   const arch::Architecture& isa) {
  const arch::Traps& traps = isa.traps();
  const auto invalid = [&](std::string_view cause) {
    return InputError("{} {}: {}; write NUMBER@STEP[+PERIOD], as in 7@1000+500", option, text, cause);
  };
  const auto number = [&](std::string_view name, std::string_view field, uint64_t lowest, uint64_t highest) {
    const std::optional<uint64_t> value = parse_number(field);
    if (value && *value >= lowest && *value <= highest) return *value;
    throw invalid(fmt::format("the {} is not a number from {} to {}", name, lowest, with_commas(highest)));
  };
  std::string_view cause = text;
  std::optional<std::string_view> time = cut(cause, '@');
  if (!time) throw invalid("the step is missing");
  const std::optional<std::string_view> source = cut(cause, ':');
  const std::optional<std::string_view> period = cut(*time, '+');
  const std::optional<uint64_t> given = parse_number(cause);
  if (!given || !traps.has_interrupt(*given))
    throw invalid("the number is none of " + traps.list_interrupts());
  ScheduledInterrupt interrupt{.cause = static_cast<unsigned>(*given),
                               .is_external = *given == traps.external_interrupt(),
                               .first = number("step", *time, 0, latest_time),
                               .period = period ? number("period", *period, 1, latest_time) : 0};
  if (source && !traps.external_interrupt()) throw invalid("this processor's interrupts have no sources");
  if (source && !interrupt.is_external)
    throw invalid(fmt::format("only {}, the external interrupt, has a source", *traps.external_interrupt()));
  if (source) interrupt.source = number("source", *source, 1, Plic::source_limit - 1);
  return interrupt;
}

std::shared_ptr<const machine::InterruptSource> make_source(const ScheduledInterrupt& interrupt,
                                                            machine::Clock clock) {
  return std::make_shared<Schedule>(interrupt, clock);
}

}  // namespace bec::platform
