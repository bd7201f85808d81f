#pragma once

#include "platform/init/draft.h"

/// `bec init`: finds a configuration with which firmware gets through its start-up.
namespace bec::platform::init {

/// A register that the program reads for its value, and for which nothing better than 0 is known.
struct UnknownInput {
  uint64_t address = 0;
  unsigned size = 0;
  uint64_t place = 0;
};

struct Proposal {
  std::vector<Guess> guesses;  ///< In the order in which they must be given.
  size_t block_count = 0;      ///< So many of the first are devices that go before the user's own.
  std::vector<UnknownInput> unknown_inputs;

  // Of the fault-free run with them.
  uint64_t steps = 0;
  std::string ending;
  std::optional<std::string> failure;  ///< Why it is of no use yet.
  std::vector<std::string> warnings;
  std::vector<std::string> notes;
};

/// `given` are the user's options, with their configuration file read in. Throws InputError.
Proposal propose(const binary::Executable& executable, const Options& given);

}  // namespace bec::platform::init
