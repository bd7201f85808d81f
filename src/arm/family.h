#pragma once

#include "arch/family.h"

namespace bec::arm {

const arch::Family& family();

}  // namespace bec::arm
