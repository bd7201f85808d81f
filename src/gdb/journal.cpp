#include "gdb/journal.h"

#include <filesystem>
#include <sstream>

namespace bec::gdb {

Journal::Journal(std::string path, const std::string& campaign, bool force)
    : path_(std::move(path)), lock_(path_) {
  const std::string heading = "bec confirm " + campaign;
  std::ifstream earlier(path_);
  std::string line;
  const bool resumes = !force && std::getline(earlier, line);
  if (resumes && line != heading)
    throw InputError("{} holds something else than this campaign's runs on a target; replace it with --force",
                     path_);
  // A line that was cut short lacks its event, and counts for nothing.
  while (resumes && std::getline(earlier, line)) {
    campaign::FaultPoint fault;
    unsigned bit = 0;
    std::string event;
    if (!(std::istringstream(line) >> fault.step >> fault.location >> bit >> event)) continue;
    fault.bit = static_cast<uint8_t>(bit);
    note(fault, event);
  }
  file_.open(path_, resumes ? std::ios::app : std::ios::trunc);
  file_ << (resumes ? "" : heading) << '\n' << std::flush;
}

void Journal::note(const campaign::FaultPoint& fault, std::string_view event) {
  const auto* const outcome = std::ranges::find(machine::outcome_names, event);
  if (outcome != machine::outcome_names.end())
    entries_[fault].outcome = static_cast<machine::Outcome>(outcome - machine::outcome_names.begin());
  if (event == "begun") ++entries_[fault].attempts;
}

void Journal::append(const campaign::FaultPoint& fault, std::string_view event) {
  note(fault, event);
  file_ << fmt::format("{} {} {} {}\n", fault.step, fault.location, fault.bit, event) << std::flush;
  if (!file_) throw InputError("cannot write {}; make room, and the same command resumes", path_);
}

Journal::Entry Journal::operator[](const campaign::FaultPoint& fault) const {
  const auto found = entries_.find(fault);
  return found != entries_.end() ? found->second : Entry();
}

size_t Journal::finished() const {
  return std::ranges::count_if(entries_, [](const auto& entry) { return entry.second.outcome.has_value(); });
}

void Journal::remove() { std::filesystem::remove(path_); }

}  // namespace bec::gdb
