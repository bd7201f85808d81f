#pragma once

#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "machine/memory_map.h"

namespace bec::platform {

/// A register's bits `to` read as what was last written to its bits `from`. Both have equally many.
struct Follower {
  uint64_t to = 0;
  uint64_t from = 0;
};

/// How a register reads that holds what was written to it.
struct ReadBack {
  uint64_t set = 0;
  uint64_t clear = 0;
  std::vector<Follower> followers;

  uint64_t operator()(uint64_t written) const;
};

/// A device as --device describes it.
struct Device {
  enum class Kind : uint8_t {
    Constant,
    Output,
    Console,
    Uart,
    Finisher,
    Clint,
    Htif,
    Plic,
    Registers,
    Counter,
    Sequence,
    Processor,  ///< One of the ISA's own devices.
  };
  uint64_t address = 0;
  uint64_t size = 0;
  Kind kind = Kind::Constant;
  uint64_t value = 0;      ///< Of a constant; the first of registers or a counter.
  bool is_output = false;  ///< Its stores count as output, whatever else they do.

  ReadBack read_back;

  uint64_t increment = 1;
  uint64_t interval = 1;  ///< The ticks between a counter's increments, or 0 if each read makes one.

  std::shared_ptr<const std::vector<uint64_t>> values;  ///< Of a sequence.
  bool repeats = false;
  std::string file;     ///< Where they come from, if not from the option.
  std::string column;   ///< A number from 1, a heading, "all", or empty for a file with only one.
  std::string heading;  ///< The file's first line, if that was skipped.

  unsigned source = 0;  ///< A UART's input of the interrupt controller, or 0.

  std::optional<size_t> option;  ///< Which --device it comes from.
  machine::Offset storage = 0;   ///< Where its state lies.

  /// In bytes. Up to eight are one register, and more are a row of 32-bit ones.
  unsigned register_size() const { return size <= 8 ? static_cast<unsigned>(size) : 4; }
};

/// ADDRESS:SIZE:KIND, or `virt`, in an address space of `width` bits. Reads no file. Throws InputError.
std::vector<Device> parse_devices(std::string_view option, std::string_view text, unsigned width);

/// The UART, test finisher and CLINT of QEMU's `virt` board.
std::vector<Device> virt_devices();
Device virt_plic();

}  // namespace bec::platform
