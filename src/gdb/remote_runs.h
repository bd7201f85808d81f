#pragma once

#include "arch/debug_view.h"
#include "campaign/setup.h"
#include "gdb/remote_target.h"

namespace bec::gdb {

/// Makes faulty runs on a real target. The target executes every instruction from the entry point on, but for
/// those that ask the host for something, print or end the run: a debugger cannot see what these do, so bec
/// takes them on the target's registers and memory, and judges the output as it does its own.
class RemoteRuns final : machine::StorageObserver {
 public:
  /// Throws InputError if the program's run cannot be repeated on a target, or this one is of another kind.
  RemoteRuns(const campaign::CampaignSetup& setup, RemoteTarget& target, std::string reset_command);

  /// Takes the target from reset to the fault, and lets that strike. Throws InputError if the target is not
  /// in bec's state by then.
  void prepare(const campaign::FaultPoint& fault);
  /// A run that has not stopped within `limit` is a hang.
  machine::Outcome finish(Duration limit);

 private:
  struct Shared {
    const arch::DebugRegister* ours;
    const RemoteTarget::Register* theirs;
  };

  void match_registers();
  void record_fault_free_run();
  void add_handlers(uint64_t step, std::map<uint64_t, unsigned>& breakpoints);

  void reset();
  void go_to(uint64_t step);
  uint64_t next_waypoint(uint64_t goal) const;
  void expect_same_state(bool in_all_registers);
  void strike(const campaign::FaultPoint& fault);
  std::vector<uint64_t> own_registers();
  void pass_on_changes(const std::vector<uint64_t>& before);
  void take_step_for_target();
  void accessed(Use use, machine::Offset offset, uint32_t length) override;
  uint64_t address_of(machine::Offset offset) const;

  const campaign::CampaignSetup& setup_;
  const machine::Target& machine_;
  RemoteTarget& target_;
  std::string reset_command_;
  arch::DebugView view_;
  std::vector<Shared> registers_;
  const RemoteTarget::Register* pc_ = nullptr;

  std::vector<uint64_t> pcs_;            // Of the fault-free run, by step.
  std::vector<uint32_t> seen_before_;    // By step, one more than the previous one at its address, or 0.
  std::map<uint64_t, unsigned> served_;  // Where bec takes over, with the instructions' sizes.
  std::vector<machine::AddressRange> variables_;  // What each run starts with afresh.

  machine::Target handling_;  // One in which every exception goes to its handler.
  machine::Interpreter run_;  // It follows the target.
  results::Spans written_;    // By offset, in the step that bec is taking.
};

}  // namespace bec::gdb
