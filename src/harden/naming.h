#pragma once

#include <string>

#include "harden/choice.h"
#include "protect/plan.h"

namespace bec::harden {

/// A value as people know it.
struct ValueName {
  std::string variable;  ///< Or what it is, in brackets.
  std::string function;
  std::string line;  ///< That makes it or, failing that, first reads it. It may be empty.
};

ValueName name_of(const Profile& profile, const Costs& costs, ValueId value);

/// The entries are in the order of the code, so that two plans for one program differ little.
protect::Plan plan_of(const Profile& profile, const Costs& costs, const Choice& choice);

}  // namespace bec::harden
