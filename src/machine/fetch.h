#pragma once

#include <absl/container/node_hash_map.h>

#include "machine/hart.h"

namespace bec::machine {

struct Fetched {
  ir::MicroOps operations;
  uint64_t pc = 0;
  uint32_t encoding = 0;
  bool faulted = false;     ///< There is nothing to execute at this address; the instruction is Illegal.
  bool can_change = false;  ///< Its bytes are writable, or faults may hit them.
  bool changed = false;     ///< They are not the ones that the program was loaded with.

  /// The last micro-operation, which tells where the step goes unless a guard skips it.
  const ir::Instruction& last() const { return operations.back(); }
};

/// Decodes each instruction once. For one thread; what it returns lives as long as it does.
class Fetcher {
 public:
  explicit Fetcher(const Target& target);

  /// The instruction at `pc` as the program was loaded.
  const Fetched& original(uint64_t pc) {
    const Fetched*& recent = recent_[pc / 2 % recent_.size()];
    if (recent == nullptr || recent->pc != pc) recent = &find_original(pc);
    return *recent;
  }

  /// The instruction at `pc` in the hart's memory.
  const Fetched& current(uint64_t pc, Hart& hart) {
    const Fetched& loaded = original(pc);
    return loaded.can_change ? reread(loaded, hart) : loaded;
  }

  /// The same, but if nothing is there it lasts only until the next call. Faulty runs jump to ever new
  /// addresses.
  const Fetched& current_without_keeping_faults(uint64_t pc, Hart& hart) {
    const Fetched* recent = recent_[pc / 2 % recent_.size()];
    if ((recent != nullptr && recent->pc == pc) ||
        target_.map.allows(target_.address_of(pc), 1, Access::Execute))
      return current(pc, hart);
    return passing_fault(pc);
  }

  /// What these four bytes would be at `pc`.
  const Fetched& altered(uint64_t pc, uint32_t encoding);

  /// Stands for an instruction that may not be fetched.
  const Fetched& lasting_fault(uint64_t pc);
  /// The same, until the next call.
  const Fetched& passing_fault(uint64_t pc) {
    fault_.pc = pc;
    fault_.operations.front().address = target_.address_of(pc);
    return fault_;
  }

 private:
  static constexpr unsigned longest_instruction = 4;

  const Fetched& find_original(uint64_t pc);
  const Fetched& reread(const Fetched& loaded, Hart& hart);
  uint8_t loaded_byte(Offset offset) const;
  template <typename ReadByte>
  Fetched decode(uint64_t pc, ReadByte read_byte) const;

  const Target& target_;
  Fetched fault_{.operations = {ir::Instruction()}, .faulted = true};
  std::vector<const Fetched*> recent_;
  absl::node_hash_map<uint64_t, Fetched> originals_;
  absl::node_hash_map<uint64_t, Fetched> faults_;
  absl::node_hash_map<std::pair<uint64_t, uint32_t>, Fetched> rewritten_;  // By pc and bytes.
};

}  // namespace bec::machine
