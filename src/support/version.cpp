#include "support/version.h"

namespace bec {

const char* const version = BEC_VERSION;

}  // namespace bec
