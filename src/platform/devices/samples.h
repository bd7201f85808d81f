#pragma once

#include "platform/devices/description.h"

namespace bec::platform {

inline constexpr uint64_t largest_sample_file = uint64_t{64} << 20;

/// Gives a sequence the values of its file: whole numbers, one on each line or in one column of a table.
/// Throws InputError, naming the line.
void read_samples(Device& device);

}  // namespace bec::platform
