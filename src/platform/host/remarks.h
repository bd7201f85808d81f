#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "machine/hart.h"

/// What the host notices about the first fault-free run. Later runs record nothing, and so pay nothing.
namespace bec::platform {

/// Whether this is the run that the board is being fitted to.
inline bool is_first_run(const machine::Hart& hart) { return !hart.target().expected; }

/// A way in which a request had another effect than it would have on a real host.
enum class Remark : uint8_t {
  MissingFile = 1,
  WrittenFile,
  ChangedInput,
  TooManyDescriptors,
  FileTooLarge,
  NoEffect,  ///< The subject is the call, which has reported success.
  Refused,   ///< The subject is the call.
  SharedMapping,
  LongCommandLine,
  Overflow,  ///< There was no room for further remarks.
};

void remark(machine::Hart& hart, Remark topic, std::string_view subject = "");

/// Each distinct remark as a sentence, in the order in which they were made.
std::vector<std::string> remarks_of(machine::Hart& hart);

/// Something that a program has done at least once.
enum class Sighting : uint8_t {
  ProxyKernelCall,  ///< A call that Linux lacks on 32-bit machines.
  PlainSeek,        ///< A call 62 whose arguments do not fit `llseek`.
  LongSeek,         ///< One whose arguments fit only `llseek`.
  AmbiguousSeek,
  OwnPath,     ///< It has asked where its file is.
  Protection,  ///< It has taken away a permission with `mprotect`.
  TimerExpiry,
  StackRequest,  ///< It has asked the debugger where its stack is to be.
};

/// Records the sighting, and returns whether it had been made before.
bool sight(machine::Hart& hart, Sighting what);
bool has_sighted(machine::Hart& hart, Sighting what);

}  // namespace bec::platform
