// A rival on Unicorn: inject-on-read, one engine, snapshots, and no hook but the instruction count.
#include "peer.h"
#include "riscv/isa.h"
#include "support/unicorn.h"

namespace bec::peers {
namespace {

using machine::Fault;
using machine::Outcome;
using test::Unicorn;

class UnicornPeer final : public Peer {
 public:
  explicit UnicornPeer(const machine::Target& target)
      : target_(target), unicorn_(target), pc_(target_.start.pc) {
    Unicorn::check(uc_context_alloc(unicorn_.engine(), &context_));
    save();
  }
  ~UnicornPeer() override { uc_context_free(context_); }
  UnicornPeer(const UnicornPeer&) = delete;

  /// It must stop at the first system call.
  bool advance_to(uint64_t step) override {
    if (step == step_) return true;
    restore();
    if (uc_emu_start(unicorn_.engine(), pc_, nowhere, 0, step - step_) != UC_ERR_OK) return false;
    pc_ = unicorn_.pc();
    step_ = step;
    save();
    return true;
  }

  bool has_model(std::string_view name) const override { return name != "instruction" && name != "pairs"; }

  Outcome inject(const Fault& fault) override {
    restore();
    using Space = Fault::Space;
    if (fault.space == Space::Register)
      unicorn_.set_reg(fault.location, unicorn_.reg(fault.location) ^ fault.mask);
    if (fault.space == Space::Storage) unicorn_.storage()[fault.location] ^= fault.mask;
    const uint64_t skipped = fault.space == Space::Skip ? 1 : 0;
    const uint64_t first_pc = fault.space == Space::Pc ? pc_ ^ fault.mask : pc_ + 4 * skipped;
    std::string output;
    // Unicorn does not tell how much of the count is left, so it starts afresh after a system call.
    for (uint64_t pc = first_pc, calls = 0; calls < 4; ++calls, pc = unicorn_.pc()) {
      const uc_err stop =
          uc_emu_start(unicorn_.engine(), pc, nowhere, 0, target_.max_steps - step_ - skipped);
      if (stop == UC_ERR_OK) break;
      const uint64_t number = unicorn_.reg(riscv::a7);
      if (stop != UC_ERR_EXCEPTION || !follows_system_call() || (number != write_call && number != exit_call))
        return Outcome::Trap;
      if (number == exit_call) {
        const bool is_right = unicorn_.reg(riscv::a0) % 256 == target_.expected->exit_status &&
                              output == target_.expected->output;
        return is_right ? Outcome::Benign : Outcome::Sdc;
      }
      std::string bytes(std::min<uint64_t>(unicorn_.reg(riscv::a2), 1 << 16), 0);
      if (uc_mem_read(unicorn_.engine(), unicorn_.reg(riscv::a1), bytes.data(), bytes.size()) == UC_ERR_OK)
        output += bytes;
    }
    return Outcome::Hang;
  }

 private:
  static constexpr uint64_t nowhere = 1;  // No instruction has an odd address.

  bool follows_system_call() const {
    uint32_t encoding = 0;
    return uc_mem_read(unicorn_.engine(), unicorn_.pc() - 4, &encoding, 4) == UC_ERR_OK && encoding == 0x73;
  }

  void save() {
    Unicorn::check(uc_context_save(unicorn_.engine(), context_));
    saved_.assign(unicorn_.variables().begin(), unicorn_.variables().end());
  }

  void restore() {
    Unicorn::check(uc_context_restore(unicorn_.engine(), context_));
    std::ranges::copy(saved_, unicorn_.variables().begin());
  }

  const machine::Target& target_;
  Unicorn unicorn_;
  uc_context* context_ = nullptr;
  std::vector<uint8_t> saved_;
  uint64_t pc_;
  uint64_t step_ = 0;
};

}  // namespace
}  // namespace bec::peers

int main(int count, char** arguments) {
  return bec::peers::run_command(count, arguments, [](const bec::machine::Target& target) {
    return std::make_unique<bec::peers::UnicornPeer>(target);
  });
}
