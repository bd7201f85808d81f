#pragma once

#include <map>
#include <set>

#include "binary/executable.h"
#include "machine/target.h"
#include "platform/configuration/options.h"
#include "platform/init/register_model.h"

namespace bec::platform::init {

/// One value of an option, with the reason for it.
struct Guess {
  std::string key;
  std::string value;
  std::string reason;  ///< Whole sentences. "{}" stands for the place.
  uint64_t place = 0;  ///< The instruction that led to it.
};

/// Tells the tests of inputs apart: by the branch, the calls that led to it, and the input.
using TestKey = std::tuple<uint64_t, uint64_t, Input>;

/// A configuration in the making.
struct Draft {
  struct Block {
    machine::AddressRange range;
    bool is_peripheral = false;  ///< Its registers are inputs.
    Guess guess;
  };

  struct Stub {
    bool has_result = false;
    Guess guess;  ///< Its value is only the place.
  };

  /// An input, with the branches that it must reverse.
  struct Fitted {
    RegisterModel model;
    std::vector<Condition> conditions;
    std::vector<TestKey> tests;  ///< One for each condition.
    bool is_polled = false;
  };

  std::vector<Block> blocks;
  std::map<uint64_t, Stub> stubs;
  std::map<Input, Fitted> inputs;
  std::vector<Guess> others;
  std::set<uint64_t> variables;  ///< The words of memory that are treated as inputs.

  // The rest steers the search, and is no part of the configuration.
  std::set<TestKey> left_alone;
  std::vector<TestKey> choices;   ///< The tests that were reversed where a loop had other ways out.
  std::set<uint64_t> computing;   ///< The functions that looked like delays, but whose results are used.
  std::set<uint64_t> long_waits;  ///< The instructions of those that cannot be made shorter.

  /// In the order in which they must be given. The blocks come first, since any other device covers them.
  std::vector<Guess> guesses(const binary::Executable& executable) const;

  Options added_to(Options options, const binary::Executable& executable) const;
};

/// The name of a symbol that options take for this address, or else the address.
std::string name_for_option(const binary::Executable& executable, uint64_t address);

/// The object that holds this address, or null.
const binary::Symbol* object_at(const binary::Executable& executable, uint64_t address);

}  // namespace bec::platform::init
