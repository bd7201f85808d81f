// The fastest rival design: Unicorn, inject-on-read, one engine, snapshots, and no hook but the instruction
// count. Injects a sample of the campaign and prints, as JSON, the outcomes and the CPU time of the whole.
#include <fmt/format.h>

#include <cstring>
#include <ctime>
#include <random>

#include "platform/guest.h"
#include "riscv/isa.h"
#include "support/text.h"
#include "support/unicorn.h"

namespace bec {
namespace {

using machine::Fault;
using machine::Outcome;
using test::Unicorn;

double cpu_seconds() { return static_cast<double>(std::clock()) / CLOCKS_PER_SEC; }

std::vector<Fault> faults_on_read(const machine::Target& target) {
  std::vector<Fault> faults;
  machine::Interpreter run(target);
  for (uint64_t step = 0; run.advance(); ++step) {
    run.last_step().for_each_read([&](ir::Register reg) {
      for (unsigned bit = 0; bit < target.width; ++bit)
        faults.push_back(Fault::flip(step, reg, static_cast<uint8_t>(bit)));
    });
  }
  return faults;
}

/// For programs that end as the benchmarks do: one write, a few steps, and exit.
class Peer {
 public:
  explicit Peer(const platform::Guest& guest)
      : target_(guest.target), unicorn_(guest.target), pc_(target_.start.pc) {
    Unicorn::check(uc_context_alloc(unicorn_.engine(), &context_));
    save();
  }
  ~Peer() { uc_context_free(context_); }
  Peer(const Peer&) = delete;

  /// Moves the snapshot along the fault-free run. Returns false at the first system call, where it must stop.
  bool advance_to(uint64_t step) {
    if (step == step_) return true;
    restore();
    if (uc_emu_start(unicorn_.engine(), pc_, nowhere, 0, step - step_) != UC_ERR_OK) return false;
    pc_ = unicorn_.pc();
    step_ = step;
    save();
    return true;
  }

  Outcome inject(const Fault& fault) {
    restore();
    unicorn_.set_reg(fault.location, unicorn_.reg(fault.location) ^ fault.mask);
    std::string output;
    // Unicorn does not tell how much of the count is left, so it starts afresh after a system call.
    for (uint64_t pc = pc_, calls = 0; calls < 4; ++calls, pc = unicorn_.pc()) {
      const uc_err stop = uc_emu_start(unicorn_.engine(), pc, nowhere, 0, target_.max_steps - step_);
      if (stop == UC_ERR_OK) break;
      const uint64_t number = unicorn_.reg(riscv::a7);
      if (stop != UC_ERR_EXCEPTION || !follows_system_call() || (number != 64 && number != 93))
        return Outcome::Trap;
      if (number == 93) {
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

void measure(const std::string& path, uint64_t sample_size) {
  const platform::Guest guest = platform::load_guest(binary::read_executable(path), {});
  const std::vector<Fault> all = faults_on_read(guest.target);
  // One fault from each of many equal parts: runs get shorter along the way, and this evens that out.
  std::mt19937_64 random(1);
  std::vector<Fault> sample;
  const uint64_t stride = std::max<uint64_t>(1, all.size() / sample_size);
  for (uint64_t first = 0; first + stride <= all.size(); first += stride)
    sample.push_back(all[first + random() % stride]);

  Peer peer(guest);
  std::vector<std::string> outcomes;
  double injecting = 0;
  for (const Fault& fault : sample) {
    if (!peer.advance_to(fault.step)) break;
    const double before = cpu_seconds();
    const Outcome outcome = peer.inject(fault);
    injecting += cpu_seconds() - before;
    outcomes.push_back(fmt::format(R"([{}, "{}", {}, "{}"])", fault.step,
                                   guest.target.registers[fault.location].name, std::countr_zero(fault.mask),
                                   name_of(outcome)));
  }
  // Only the injections are counted, which favours the peer.
  const double seconds = injecting * static_cast<double>(all.size()) / static_cast<double>(sample.size());
  fmt::print(R"({{"runs": {}, "seconds": {}, "sample": [{}]}})"
             "\n",
             all.size(), seconds, fmt::join(outcomes, ", "));
}

}  // namespace
}  // namespace bec

int main(int count, char** arguments) try {
  const auto sample_size = count == 3 ? bec::parse_number(arguments[2]) : std::nullopt;
  if (!sample_size || *sample_size == 0) {
    std::fputs("usage: unicorn_peer ELF SAMPLE_SIZE\n", stderr);
    return 2;
  }
  bec::measure(arguments[1], *sample_size);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}
