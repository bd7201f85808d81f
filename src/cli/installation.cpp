#include "cli/installation.h"

#include <llvm/Config/llvm-config.h>

#include <filesystem>

#include "machine/engine.h"
#include "support/error.h"
#include "support/text.h"
#include "support/version.h"

namespace bec::cli {
namespace {

namespace fs = std::filesystem;

/// The build folder and an installation have the same layout.
fs::path expected_plugin() {
  std::error_code error;
  return fs::read_symlink("/proc/self/exe", error).parent_path().parent_path() / "lib" / "bec-plugin.so";
}

}  // namespace

std::string plugin_path() {
  const fs::path path = expected_plugin();
  if (!fs::exists(path)) throw InputError("the plugin is not at {}; install bec again", path.string());
  return path.string();
}

std::string describe_installation() {
  const fs::path plugin = expected_plugin();
  return fmt::format("bec {}\nLLVM: {}\nSIMD: {}\nplugin: {}{}", version, LLVM_VERSION_STRING,
                     machine::simd_targets().front(), printable(plugin.string()),
                     fs::exists(plugin) ? "" : " (missing)");
}

}  // namespace bec::cli
