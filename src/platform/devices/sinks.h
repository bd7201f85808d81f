#pragma once

#include <memory>

#include "machine/peripheral.h"

/// Devices that only take stores, and read as zero.
namespace bec::platform {

/// Prints the lowest byte of each store.
std::shared_ptr<const machine::Peripheral> make_console();

/// The test finisher of QEMU's boards, which ends the run.
std::shared_ptr<const machine::Peripheral> make_finisher();

/// Appends a store to the run's output. The address counts too: the same value elsewhere is another output.
void record_store(uint64_t address, unsigned size, uint64_t value, machine::Hart& hart);

}  // namespace bec::platform
