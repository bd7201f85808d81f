#pragma once

#include <string_view>

namespace bec::isas {

/// Why the plugin cannot protect code for the ISA of this name. Empty if it can.
std::string_view why_no_protection(std::string_view isa);

}  // namespace bec::isas
