#include "platform/host/remarks.h"

#include <fmt/format.h>

#include "platform/host/state.h"

namespace bec::platform {
namespace {

/// A loop over many files should not crowd out the other topics.
constexpr size_t most_of_one_topic = 3;
constexpr size_t longest_subject = 127;

/// The log is a list of strings that each start with their topic. An empty one ends it.
std::vector<std::string> read_log(machine::Hart& hart) {
  std::vector<std::string> entries;
  for (unsigned index = 0; state::remarks[index].get(hart) != 0; ++index) {
    std::string& entry = entries.emplace_back();
    while (const uint64_t byte = state::remarks[index + entry.size()].get(hart)) {
      entry += static_cast<char>(byte);
    }
    index += entry.size();
  }
  return entries;
}

std::string sentence(Remark topic, std::string_view subject) {
  switch (topic) {
    case Remark::MissingFile:
      return fmt::format("the program finds no file {0}; --input {0} lets it read that", subject);
    case Remark::WrittenFile:
      return fmt::format("what the program writes to {} counts as output, and no file is made", subject);
    case Remark::ChangedInput:
      return fmt::format("the program may not change {}, since the files of --input are read-only", subject);
    case Remark::TooManyDescriptors:
      return fmt::format("{} fails, since only the descriptors 0 to {} exist", subject,
                         state::descriptor_count - 1);
    case Remark::FileTooLarge: return fmt::format("{} fails, since no file reaches past 2 GiB", subject);
    case Remark::NoEffect: return fmt::format("{} succeeds, but has no effect in bec", subject);
    case Remark::Refused: return fmt::format("{} fails, since bec does not model it", subject);
    case Remark::SharedMapping: return "a shared mapping of a file does not follow later writes to the file";
    case Remark::LongCommandLine:
      return fmt::format("the program gets no arguments, since its command line holds only {} bytes",
                         subject);
    case Remark::Overflow: break;
  }
  return "there are more notes like these";
}

}  // namespace

void remark(machine::Hart& hart, Remark topic, std::string_view subject) {
  if (!is_first_run(hart)) return;
  const std::vector<std::string> entries = read_log(hart);
  std::string entry = static_cast<char>(topic) + std::string(subject.substr(0, longest_subject));
  if (std::ranges::count(entries, entry) != 0) return;

  unsigned used = 0;
  size_t alike = 0;
  for (const std::string& earlier : entries) {
    used += earlier.size() + 1;
    alike += earlier.front() == entry.front() ? 1 : 0;
  }
  constexpr unsigned kept_for_overflow = 4;
  const bool is_about_file = topic == Remark::MissingFile || topic == Remark::WrittenFile;
  if ((is_about_file && alike == most_of_one_topic) ||
      used + entry.size() + kept_for_overflow > state::remarks_size) {
    entry = static_cast<char>(Remark::Overflow);
    if (std::ranges::count(entries, entry) != 0) return;
  }
  for (const char byte : entry) state::remarks[used++].set(hart, static_cast<uint8_t>(byte));
}

std::vector<std::string> remarks_of(machine::Hart& hart) {
  std::vector<std::string> sentences;
  for (const std::string& entry : read_log(hart)) {
    sentences.push_back(sentence(static_cast<Remark>(entry.front()), std::string_view(entry).substr(1)));
  }
  return sentences;
}

bool sight(machine::Hart& hart, Sighting what) {
  if (!is_first_run(hart)) return false;
  const bool is_known = has_sighted(hart, what);
  state::sightings.set(hart, state::sightings.get(hart) | uint64_t{1} << static_cast<unsigned>(what));
  return is_known;
}

bool has_sighted(machine::Hart& hart, Sighting what) {
  return (state::sightings.get(hart) >> static_cast<unsigned>(what) & 1) != 0;
}

}  // namespace bec::platform
