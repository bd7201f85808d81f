#pragma once

namespace bec::cli {

/// Spares the process most of its page faults. In a virtual machine they can take longer than all else that a
/// short campaign does. To be called first in `main`.
void prepare_heap();

}  // namespace bec::cli
