#pragma once

#include "platform/guest.h"

/// What may make the verdict on a program mislead, though its fault-free run has ended.
namespace bec::platform {

/// Warns of a run that ends waiting for an interrupt, or inside a handler.
void warn_of_ending(const StoppedRun& stopped, Guest& guest);

/// Warns if faulty runs have nothing in which they could differ from the guest's.
void warn_of_blindness(Guest& guest);

/// Warns if they have only an exit status. That is no concern where no fault is injected.
void warn_of_status_alone(Guest& guest);

}  // namespace bec::platform
