#pragma once

#include "platform/init/init.h"

namespace bec::platform::init {

/// Tells the user where an instruction is.
using PlaceNamer = std::function<std::string(uint64_t address)>;

/// A guess's reason, with its place filled in.
std::string reason_of(const Guess& guess, const PlaceNamer& name_place);

/// The commented TOML of the given options and the proposal, for a file at `path`.
std::string write_config(const std::string& path, const std::string& program, const Options& given,
                         const Proposal& proposal, const PlaceNamer& name_place);

}  // namespace bec::platform::init
