#pragma once

#include "binary/executable.h"
#include "platform/configuration/options.h"
#include "platform/configuration/settings.h"

/// From the files and options that the user gives to one executable. Each function throws InputError.
namespace bec::platform {

/// `options` have their configuration file read in.
binary::Executable read_program(const std::string& path, const Options& options);

/// The same for a command that runs nothing, and so needs no note on the memory map.
binary::Executable read_code(const std::string& path, const Options& options);

/// Notes what `restore_program` needs beyond the files.
void record_program(const binary::Executable& executable, const Options& options, Settings& settings);

/// The executable that a campaign with these files and settings ran. Messages call it `name`.
binary::Executable restore_program(const std::string& name, std::vector<binary::ProgramFile> files,
                                   const Settings& settings);

}  // namespace bec::platform
