#pragma once

#include <map>
#include <memory>
#include <optional>

#include "binary/executable.h"
#include "ir/decoder.h"
#include "machine/memory_map.h"
#include "platform/configuration/options.h"
#include "platform/configuration/settings.h"

namespace bec::platform {

/// The instructions whose encodings have these bits under the mask.
struct NoOp {
  uint32_t bits = 0;
  uint32_t mask = 0;  ///< It has the bits that tell the size.
  uint8_t size = 0;

  bool matches(std::span<const uint8_t> bytes) const;
  std::string to_text() const;
};

/// ENCODING[/MASK]. Throws InputError.
NoOp parse_no_op(std::string_view option, std::string_view text, const arch::Architecture& isa);

/// --stub and --nop. They take effect in the decoder, so the machine, the analysis and reports see the same.
struct Substitutions {
  std::map<uint64_t, std::optional<uint64_t>> stubs;  ///< The result of each, by its address.
  std::vector<NoOp> no_ops;

  /// Throws InputError.
  static Substitutions of(const binary::Executable& executable, const Options& options);

  void record(Settings& settings) const;
  /// Those that `record` has noted. Throws InputError.
  static Substitutions restore(const binary::Executable& executable, const Settings& settings);

  std::shared_ptr<const ir::Decoder> apply(std::shared_ptr<const ir::Decoder> decoder,
                                           const arch::ArchitecturePointer& isa) const;

  /// The map with each stub executable, whatever was at its place.
  machine::MemoryMap with_stubs(const machine::MemoryMap& map, const arch::Architecture& isa) const;

  /// Gives the file code and a name for each stub that lies outside it, for the static analysis and reports.
  void add_stubs(binary::Executable& executable) const;
};

/// The decoder for a program that is analysed or shown but not run. Its stubs are added to it.
std::shared_ptr<const ir::Decoder> substitute(binary::Executable& executable,
                                              const Substitutions& substitutions);

}  // namespace bec::platform
