#pragma once

#include <span>
#include <string>

#include "platform/devices/description.h"
#include "platform/init/condition.h"

namespace bec::platform::init {

/// A guess at how an input reads. For a CSR or a stub, the bits that are set make its value.
struct RegisterModel {
  enum class Kind : uint8_t { Bits, Counter, Sequence };
  Kind kind = Kind::Bits;
  uint8_t offset = 0;  ///< The bytes of the input that it stands for.
  uint8_t size = 4;
  ReadBack bits;
  int64_t increment = 1;
  std::vector<uint64_t> values;
  bool repeats = false;

  /// As the KIND of --device, starting from `first_value` where that matters.
  std::string to_text(uint64_t first_value) const;
};

/// The models that may reverse all of these conditions on one input, the simplest first. The last condition
/// is the new one. `history` has the values that the input gave before that began to be tested, if they are
/// few.
std::vector<RegisterModel> fit_models(std::span<const Condition> conditions,
                                      const std::optional<std::vector<uint64_t>>& history);

/// The counter that a condition waits for, which `measures_time`. A wide one has the next word too.
RegisterModel fit_counter(const Condition& condition, bool is_wide);

}  // namespace bec::platform::init
