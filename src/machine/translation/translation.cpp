#include "machine/translation/translation.h"

#include "bits/word.h"
#include "machine/translation/lowering.h"

namespace bec::machine {

Translation::Translation(Interpreter& run) : run_(run), float_unit_(run.target().environment->float_unit()) {}

TranslatedStep& Translation::find(uint64_t pc) {
  TranslatedStep*& known = by_pc_[pc];
  if (known != nullptr) return *known;
  known = &steps_.emplace_back(lower(run_.fetcher().original(pc), target()));
  known->number = static_cast<uint32_t>(steps_.size() - 1);
  has_floats_ |= known->needs_floats;
  if (known->can_change) watch(*known);
  return *known;
}

void Translation::watch(const TranslatedStep& step) {
  Memory& memory = run_.memory();
  const Offset first = target().map.find(step.address)->offset_of(step.address);
  for (unsigned index = 0; index < step.size; ++index) {
    const uint32_t line = (first + index) / Memory::line_size;
    const unsigned place = (first + index) % Memory::line_size;
    CodeLine& code = code_lines_[line];
    code.bytes_of_code |= bits::bit(place);
    code.loaded[place] = static_cast<uint8_t>(step.fetched->encoding >> 8 * index);
    memory.line_states()[line] |= Memory::watched;
    if (memory.data()[first + index] != code.loaded[place]) memory.line_states()[line] |= Memory::marked;
  }
}

void Translation::examine_disturbed_lines() {
  Memory& memory = run_.memory();
  for (const uint32_t line : memory.disturbed_lines()) {
    const CodeLine& code = code_lines_.at(line);
    const uint8_t* bytes = memory.data() + size_t{line} * Memory::line_size;
    uint64_t changed = 0;
    for (unsigned place = 0; place < Memory::line_size; ++place)
      changed |= uint64_t{bytes[place] != code.loaded[place]} << place;
    uint8_t& state = memory.line_states()[line];
    state = (changed & code.bytes_of_code) != 0 ? state | Memory::marked : state & ~Memory::marked;
  }
  memory.disturbed_lines().clear();
}

bool Translation::has_changed(const TranslatedStep& step) {
  mark_changed_code();
  if (!has_changed_code(step.first_line, step.last_line)) return false;
  const Offset offset = target().map.find(step.address)->offset_of(step.address);
  return run_.memory().read(offset, step.size) != bits::truncate(step.fetched->encoding, 8 * step.size);
}

std::optional<TranslatedStep::Destination> Translation::learn_destination(TranslatedStep& step,
                                                                          uint64_t destination) {
  constexpr size_t most_destinations = 1024;
  const auto place =
      std::ranges::lower_bound(step.destinations, destination, {}, &TranslatedStep::Destination::address);
  if (place != step.destinations.end() && place->address == destination) return *place;
  const unsigned alignment = target().instruction_alignment;
  if (destination % alignment != 0 || destination >= target().first_special_jump ||
      !target().map.allows(destination, alignment, Access::Execute))
    return std::nullopt;
  const TranslatedStep::Destination learnt{
      destination, target().leaves_graph(step.fetched->last(), destination, /*resumes=*/false)};
  if (step.destinations.size() < most_destinations) step.destinations.insert(place, learnt);
  return learnt;
}

}  // namespace bec::machine
