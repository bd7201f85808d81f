#include "platform/loading/program_files.h"

#include "riscv/isa_string.h"
#include "support/error.h"

namespace bec::platform {
namespace {

void override_isa(binary::Executable& executable, const Options& options) {
  if (!options.isa) return;
  const riscv::Isa isa = riscv::parse_isa(*options.isa);
  if (isa.width != executable.isa.width) {
    throw InputError("--isa {}: {} is a {}-bit program", *options.isa, executable.path, executable.isa.width);
  }
  executable.isa = isa;
}

}  // namespace

binary::Executable read_program(const std::string& path, const Options& options) {
  binary::Executable executable = binary::read_executable(path);
  override_isa(executable, options);
  return executable;
}

void record_program(const binary::Executable& executable, const Options& options, Settings& settings) {
  if (options.isa) add_setting(settings, "isa", executable.isa.name);
}

binary::Executable restore_program(const std::string& name, std::vector<binary::ProgramFile> files,
                                   const Settings& settings) {
  binary::Executable executable = binary::parse_executable(name, files.front().contents);
  if (settings.contains("isa")) override_isa(executable, {.isa = settings.at("isa")});
  return executable;
}

}  // namespace bec::platform
