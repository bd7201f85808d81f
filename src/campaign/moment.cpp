#include "campaign/moment.h"

#include "support/error.h"
#include "support/text.h"

namespace bec::campaign {
namespace {

bool is_decimal(const std::string& text) {
  return !text.empty() && text.find_first_not_of("0123456789") == std::string::npos;
}

}  // namespace

Moment::Moment(const platform::Guest& guest, std::string_view option, const std::string& text)
    : step_(is_decimal(text) ? parse_number(text) : std::nullopt) {
  if (!step_) place_ = platform::resolve_place(guest.executable, option, text);
}

bool Moment::has_come(uint64_t step, uint64_t pc) {
  if (step_) return step >= *step_;
  return pc == place_.arrival.address && (++arrivals_ == place_.arrival.count || !place_.is_counted);
}

std::string Moment::shortfall() const {
  if (arrivals_ == 0 || !place_.is_counted || arrivals_ >= place_.arrival.count) return "";
  return fmt::format("; its last arrival there is number {}", with_commas(arrivals_));
}

uint64_t resolve_step(const platform::Guest& guest, const std::string& text) {
  const std::optional<uint64_t> number = parse_number(text);
  if (number && (is_decimal(text) || *number < guest.steps)) return *number;
  Moment moment(guest, "--step", text);
  machine::Interpreter run(guest.target);
  for (uint64_t step = 0; run.advance(); ++step) {
    if (moment.has_come(step, run.last_step().instruction->address)) return step;
  }
  throw InputError("--step {}: the fault-free run has {} steps, and none of them is there{}", text,
                   with_commas(guest.steps), moment.shortfall());
}

}  // namespace bec::campaign
