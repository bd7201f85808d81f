#include "machine/engine_comparison.h"

#include <fmt/core.h>

#include <random>

#include "support/random_programs.h"

namespace bec::test {
namespace {

using namespace machine;

class WrittenPlaces final : public StorageObserver {
 public:
  void accessed(Use use, Offset offset, uint32_t /*length*/) override {
    if (use == Use::Written && offset >= hidden::end) latest = offset;
  }
  std::optional<Offset> latest;
};

std::vector<Fault> draw_faults(const Target& target, uint64_t steps, uint64_t seed, size_t wanted) {
  std::mt19937_64 random(seed);
  std::vector<Fault> faults;
  std::vector<ir::Register> fast;
  for (ir::Register reg = 0; reg < std::min<size_t>(fast_registers, target.registers.size()); ++reg) {
    if (target.registers[reg].width != 0) fast.push_back(reg);
  }
  Interpreter run(target);
  WrittenPlaces written;
  run.observe(&written);
  for (uint64_t step = 0; run.advance(); ++step) {
    // Faults come in clusters, as in a campaign, so that batches fill and runs meet.
    const uint64_t cluster = std::max<uint64_t>(wanted / steps, 16);
    if (random() % (steps * cluster) >= wanted) continue;
    std::vector<ir::Register> registers;
    run.last_step().for_each_read([&](ir::Register reg) { registers.push_back(reg); });
    for (uint64_t count = 0; count < cluster; ++count) {
      const std::vector<ir::Register>& choice = registers.empty() || random() % 8 == 0 ? fast : registers;
      const ir::Register reg = choice[random() % choice.size()];
      const RegisterInfo& info = target.registers[reg];
      const unsigned width = random() % 2 == 0 ? std::min(8U, info.width) : info.width;
      faults.push_back(Fault::flip(step, reg, info.shift + random() % width));
      if (written.latest && random() % 16 == 0)
        faults.back() = {step,
                         *written.latest,
                         Fault::Space::Storage,
                         Fault::Effect::Flip,
                         Fault::Duration::Overwrite,
                         random() % 256};
    }
  }
  if (faults.empty()) faults.push_back(Fault::flip(0, 1, 0));
  return faults;
}

std::string describe(const RunResult& result) {
  return fmt::format("{} (ending {}, {} the graph, {} fetches, trace {:x})", name_of(result.outcome),
                     result.ending, result.left_graph ? "off" : "on", result.fetches, result.trace);
}

}  // namespace

EngineComparison::EngineComparison(platform::Guest guest, uint64_t seed, size_t faults)
    : guest_(std::move(guest)),
      fault_free_(guest_.target, guest_.steps),
      faults_(draw_faults(guest_.target, guest_.steps, seed, faults)) {
  Interpreter run(guest_.target);
  run.advance_to(faults_[faults_.size() / 2].step);
  middle_ = run.save();
  EngineFactory reference(guest_.target, fault_free_, {.reference = true, .hashes_traces = true});
  expected_ = reference.make()->run(guest_.target.start, faults_);
  for (const RunResult& result : expected_) outcomes_.insert(result.outcome);
}

std::optional<std::string> EngineComparison::find_difference(const EngineOptions& options) {
  EngineFactory factory(guest_.target, fault_free_, options);
  const std::unique_ptr<Engine> engine = factory.make();
  // An engine gets its tasks in any order.
  const size_t half = faults_.size() / 2;
  const std::vector<RunResult> later = engine->run(middle_, std::span(faults_).subspan(half));
  std::vector<RunResult> results = engine->run(guest_.target.start, std::span(faults_).first(half));
  results.insert(results.end(), later.begin(), later.end());
  statistics_.add(engine->statistics());

  for (size_t index = 0; index < faults_.size(); ++index) {
    RunResult expected = expected_[index];
    if (!options.hashes_traces) expected.trace = expected.fetches = 0;
    if (results[index] == expected) continue;
    const Fault& fault = faults_[index];
    return fmt::format("on {}, step {}, {} {}, mask {:#x} gives {}, and the reference {}", options.simd,
                       fault.step, fault.space == Fault::Space::Register ? "register" : "offset",
                       fault.location, fault.mask, describe(results[index]), describe(expected));
  }
  return std::nullopt;
}

std::optional<std::string> EngineComparison::find_difference_on_every_tier(bool is_eager) {
  for (const std::string& simd : simd_targets()) {
    // Vector code serves only 32-bit machines, and hashes no trace.
    const bool is_vector = code_kind(simd) >= CodeKind::Avx2;
    if (is_vector && guest_.target.width != 32) continue;
    for (const bool hashes_traces : {false, true}) {
      if (is_vector && hashes_traces) continue;
      if (auto difference =
              find_difference({.hashes_traces = hashes_traces, .simd = simd, .is_eager = is_eager}))
        return difference;
    }
  }
  return std::nullopt;
}

std::optional<platform::Guest> random_firmware(uint64_t seed, unsigned statements, std::string& listing,
                                               bool is_for_arm) {
  // The generator takes the width from the seed's lowest bit. Most are to be 32-bit, which has more tiers.
  const RandomProgram program =
      random_program(seed % 4 == 3 ? seed + seed / 4 * 2 : 2 * seed,
                     {.statements = statements, .is_firmware = true, .is_for_arm = is_for_arm});
  platform::Guest guest = platform::try_guest(program.executable, program.options);
  if (guest.failure) return std::nullopt;
  std::mt19937_64 random(seed);
  if (random() % 4 == 0)
    guest.target.max_steps = guest.steps + std::array<uint64_t, 4>{0, 1, 5, 1000}[random() % 4];
  if (random() % 4 == 0) guest.target.horizon = {program.round_address, 1 + random() % 2};
  listing = fmt::format("budget {}, horizon {}\n{}", guest.target.max_steps,
                        guest.target.horizon ? guest.target.horizon->periods : 0, program.listing());
  return guest;
}

}  // namespace bec::test
