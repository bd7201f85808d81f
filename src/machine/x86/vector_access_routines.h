#pragma once

#include "machine/x86/vector_assembler.h"

namespace bec::machine::x86 {

/// Shared code for the loads and stores that are not as their blocks expect. A lane whose address is
/// misaligned or in no range that allows the access fails, and touches nothing.
class VectorAccessRoutines {
 public:
  VectorAccessRoutines(VectorAssembler& assembler, const VectorProgram& program)
      : assembler_(assembler), code_(assembler.code()), program_(program) {}

  /// It takes the addresses in the first free register, the mask in the third argument, and the AccessProfile
  /// in rdx. The values are in the second free register, those of a store repeated to fill each lane.
  Label routine(bool stores, unsigned size, bool reports_scattering);

  /// Four vectors that have ones in the bytes of an access at each place in a word.
  Mem byte_masks(unsigned size);

 private:
  void emit_routine(bool stores, unsigned size, bool reports_scattering);
  void emit_for_one_address(bool stores, unsigned size, const Label& unreachable);
  void emit_for_each_lane(bool stores, unsigned size);
  /// Looks for the address in eax. In a shared range, ecx becomes its offset in storage. In any other, ecx
  /// becomes its row's distance from the first, and eax its place in the word. Falls through if it is in
  /// neither.
  void emit_search(unsigned size, const Label& in_rows, std::optional<Label> in_shared);
  void emit_marking();

  VectorAssembler& assembler_;
  CodeBuffer& code_;
  const VectorProgram& program_;
  std::map<std::tuple<bool, unsigned, bool>, Label> routines_;
};

}  // namespace bec::machine::x86
