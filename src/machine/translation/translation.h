#pragma once

#include <absl/container/flat_hash_map.h>

#include <deque>

#include "machine/interpreter.h"
#include "machine/translation/translated_step.h"

namespace bec::machine {

/// The steps that one run has come to, each translated once. It watches the writable memory that they came
/// from, and tells when a translation does not hold.
class Translation {
 public:
  explicit Translation(Interpreter& run);

  const Target& target() const { return run_.target(); }

  /// It lives as long as the translation.
  TranslatedStep& at(uint64_t pc) {
    TranslatedStep*& recent = recent_[pc / 2 % recent_.size()];
    if (recent == nullptr || recent->pc != pc) recent = &find(pc);
    return *recent;
  }
  /// The same, but null for a new address that is not executable. Faulty runs jump to ever new ones.
  TranslatedStep* at_unless_wild(uint64_t pc) {
    TranslatedStep* recent = recent_[pc / 2 % recent_.size()];
    if (recent != nullptr && recent->pc == pc) return recent;
    return target().map.allows(target().address_of(pc), 1, Access::Execute) || by_pc_.contains(pc) ? &at(pc)
                                                                                                   : nullptr;
  }
  std::deque<TranslatedStep>& steps() { return steps_; }
  bool has_floats() const { return has_floats_; }
  const FloatUnit& float_unit() const { return float_unit_; }
  bool is_float_unit_ready() const {
    return std::ranges::all_of(float_unit_.ready, [&](const auto& condition) {
      return run_.memory().data()[condition.offset] == condition.value;
    });
  }

  /// Sets `Memory::marked` on just those lines in which a translated instruction has changed.
  void mark_changed_code() {
    if (!run_.memory().disturbed_lines().empty()) examine_disturbed_lines();
  }
  /// As of the latest `mark_changed_code`.
  bool has_changed_code(uint32_t first_line, uint32_t last_line) const {
    const std::span states(run_.memory().line_states() + first_line, last_line - first_line + 1);
    return std::ranges::any_of(states, [](uint8_t state) { return (state & Memory::marked) != 0; });
  }

  /// Whether the bytes of a step that can change are no longer the ones that were translated.
  bool has_changed(const TranslatedStep& step);

  /// Notes that the indirect step has gone there, if there is an instruction.
  std::optional<TranslatedStep::Destination> learn_destination(TranslatedStep& step, uint64_t destination);

 private:
  struct CodeLine {
    uint64_t bytes_of_code = 0;  // By bit.
    std::array<uint8_t, Memory::line_size> loaded{};
  };

  TranslatedStep& find(uint64_t pc);
  void watch(const TranslatedStep& step);
  void examine_disturbed_lines();

  Interpreter& run_;
  FloatUnit float_unit_;
  std::deque<TranslatedStep> steps_;
  absl::flat_hash_map<uint64_t, TranslatedStep*> by_pc_;
  std::array<TranslatedStep*, 2048> recent_{};
  absl::flat_hash_map<uint32_t, CodeLine> code_lines_;
  bool has_floats_ = false;
};

}  // namespace bec::machine
