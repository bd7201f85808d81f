#pragma once

#include "machine/rights.h"

/// Physical memory protection, with 16 entries and a grain of four bytes. While all of them are off, the hart
/// is one without it, so user mode may do anything.
namespace bec::riscv::pmp {

/// Whether it is a pmpcfg or a pmpaddr of those entries.
bool has_register(unsigned width, unsigned number);

uint64_t read(unsigned number, machine::Hart& hart);
/// A first value that the board gives overrides locks.
void write(unsigned number, uint64_t value, bool respects_locks, machine::Hart& hart);

/// To be called after any change to the mode or to mstatus.
void follow_mode(machine::Hart& hart);

machine::Rights rights(unsigned width, machine::ProtectionSettings settings);

}  // namespace bec::riscv::pmp
