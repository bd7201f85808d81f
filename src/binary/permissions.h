#pragma once

#include "binary/executable.h"

namespace bec::binary {

/// No loader on bare metal reads a segment's flags, so nobody notices when a linker script gets them wrong.
/// This keeps those that fit what else the file says, and replaces the others, with a note.
void infer_permissions(Executable& executable);

/// Whether the load addresses mean anything. Some linkers leave the field unset.
bool starts_at_load_address(const Executable& executable);

}  // namespace bec::binary
