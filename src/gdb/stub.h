#pragma once

#include "campaign/fault_model.h"

namespace bec::gdb {

/// Serves one faulty run to GDB on standard input and output, stopped at its first fault, until GDB leaves.
/// The faults must be ones that `campaign::replay` takes.
void serve(const platform::Guest& guest, const campaign::FaultModel& model, const campaign::FaultPoint& fault,
           const std::optional<campaign::FaultPoint>& second);

}  // namespace bec::gdb
