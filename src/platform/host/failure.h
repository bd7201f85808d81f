#pragma once

#include <cstdint>

/// Linux's error numbers, negated as its system calls return them.
namespace bec::platform::failure {

inline constexpr int64_t no_file = -2;
inline constexpr int64_t no_process = -3;
inline constexpr int64_t bad_descriptor = -9;
inline constexpr int64_t try_again = -11;
inline constexpr int64_t no_memory = -12;
inline constexpr int64_t denied = -13;
inline constexpr int64_t bad_address = -14;
inline constexpr int64_t exists = -17;
inline constexpr int64_t not_directory = -20;
inline constexpr int64_t is_directory = -21;
inline constexpr int64_t invalid = -22;
inline constexpr int64_t too_many_files = -24;
inline constexpr int64_t no_terminal = -25;
inline constexpr int64_t file_too_large = -27;
inline constexpr int64_t cannot_seek = -29;
inline constexpr int64_t out_of_range = -34;
inline constexpr int64_t not_implemented = -38;
inline constexpr int64_t not_empty = -39;

/// The program never sees this one. The request has no faithful answer, so the run traps.
inline constexpr int64_t unserved = -4096;

}  // namespace bec::platform::failure
