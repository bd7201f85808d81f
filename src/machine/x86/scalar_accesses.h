#pragma once

#include <map>

#include "machine/scalar/access_groups.h"
#include "machine/x86/scalar_arithmetic.h"

namespace bec::machine::x86 {

/// Emits loads and stores for one run. No guest address is used before it has been found to lie in a region
/// that allows the access, so the code can reach nothing but the guest's storage. Limited rights cost nothing
/// more, since they only narrow the regions.
class ScalarAccesses {
 public:
  ScalarAccesses(CodeBuffer& code, ScalarRegisters& registers, ScalarArithmetic& arithmetic, Interpreter& run,
                 const Rights* rights);

  /// It jumps to `hand_back` unless the access is an ordinary one.
  void emit(const Operation& access, const Label& hand_back);
  /// Whether the two after it can serve the group.
  bool can_test(const AccessGroup& group) const;
  /// It jumps to `failed` unless all its members are ordinary.
  void emit_test(const AccessGroup& group, const Label& failed);
  void emit_tested(const Operation& access);
  /// Adds the access to the trace, as one that so many fetches follow. It must come first.
  void emit_trace(const Operation& access, unsigned later_fetches);

 private:
  /// The part of a region that starts at an aligned address.
  struct Window {
    uint64_t address = 0;
    uint64_t size = 0;
    Offset offset = 0;
  };

  std::vector<Region> allowed_parts(const Region& region, Permissions needed) const;
  /// In the part of the region where the access is likely to be.
  Window window_in(const Region& whole, Permissions needed, const Operation& access) const;
  Window window_of(const AccessGroup& group) const;
  void emit_at(const Operation& access, const Mem& place);
  Window likely_window(const Operation& access) const;
  /// Sets rax to the access's address less `start`.
  void emit_address(const Operation& access, uint64_t start);
  /// Returns the place in storage.
  Mem locate(const Operation& access, const Label& hand_back);
  /// A routine that turns the address in rax into its offset in storage, or sets the carry flag.
  Label search_for(const Operation& access);
  void emit_search(unsigned size, bool stores, bool may_be_misaligned);
  void emit_event(uint64_t event, unsigned later_fetches);

  CodeBuffer& code_;
  ScalarRegisters& registers_;
  ScalarArithmetic& arithmetic_;
  const MemoryMap& map_;
  const Rights* rights_;  // Null if they are unlimited.
  unsigned width_;
  int32_t line_states_;  // From the start of storage.
  std::map<std::tuple<unsigned, bool, bool>, Label> searches_;
};

}  // namespace bec::machine::x86
