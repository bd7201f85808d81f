#pragma once

#include "campaign/replay.h"
#include "report/format.h"
#include "report/replay_command.h"

namespace bec::report {

/// As text, the program's own output on its own streams, followed by the observed objects in hexadecimal.
void print_run(const platform::Guest& guest, Format format);

void print_replay(const platform::Guest& guest, const campaign::FaultModel& model,
                  const campaign::Replay& replay, Format format);

NamedFault name_of(const campaign::FaultModel& model, const campaign::FaultPoint& fault);
ReplayCommands replay_commands(const platform::Guest& guest, const campaign::FaultModel& model);

}  // namespace bec::report
