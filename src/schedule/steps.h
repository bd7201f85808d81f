#pragma once

#include <span>

#include "ir/micro_ops.h"

namespace bec::schedule {

/// Visits every read of a value from before the step, with its register and its micro-operation. Unlike
/// `ir::for_each_input`, it takes registers of any number, and goes on after the first read of each.
template <typename Visit>
void for_each_input_read(std::span<const ir::Instruction> step, Visit&& visit) {
  for (size_t index = 0; index < step.size(); ++index) {
    step[index].for_each_read([&](ir::Register reg) {
      // This also leaves out the temporaries, since a step writes each before it reads it.
      bool is_input = true;
      for (const ir::Instruction& earlier : step.first(index))
        earlier.for_each_write([&](ir::Register written) { is_input &= written != reg; });
      if (is_input) visit(reg, step[index]);
    });
  }
}

}  // namespace bec::schedule
