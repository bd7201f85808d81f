#pragma once

#include <functional>
#include <string>
#include <vector>

#include "machine/interpreter.h"

namespace bec::arch {

/// A register as GDB knows it, which may be several of ours, or none.
struct DebugRegister {
  std::string feature;  ///< Of GDB's target descriptions.
  std::string name;
  unsigned width = 0;
  std::string type;
  std::function<uint64_t(machine::Interpreter&)> read;
  std::function<void(machine::Interpreter&, uint64_t)> write;
  uint64_t compared_bits = ~uint64_t{0};  ///< Those that a real processor must have as bec does.

  static DebugRegister of(std::string feature, std::string name, unsigned width, std::string type,
                          ir::Register reg) {
    return {std::move(feature),
            std::move(name),
            width,
            std::move(type),
            [reg](machine::Interpreter& run) { return run.reg(reg); },
            [reg](machine::Interpreter& run, uint64_t value) { run.set_reg(reg, value); }};
  }
};

/// A processor in the terms of GDB's remote protocol. One of its registers is named "pc".
struct DebugView {
  std::string architecture;
  std::vector<DebugRegister> registers;
};

}  // namespace bec::arch
