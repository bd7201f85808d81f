#pragma once

#include "campaign/replay.h"
#include "report/format.h"

namespace bec::report {

/// As text, the program's own output on its own streams, followed by the observed objects in hexadecimal.
void print_run(const platform::Guest& guest, Format format);

void print_replay(const platform::Guest& guest, const campaign::FaultPoint& fault,
                  const campaign::Replay& replay, Format format);

/// The shell command that replays a fault.
std::string inject_command(const std::string& program, const std::vector<std::string>& machine_arguments,
                           uint64_t step, std::string_view reg, unsigned bit);

}  // namespace bec::report
