#pragma once

namespace bec {

extern const char* const version;

}  // namespace bec
