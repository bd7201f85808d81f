#include "peer.h"

#include <fmt/format.h>

#include <ctime>
#include <random>

#include "platform/guest.h"
#include "support/text.h"

namespace bec::peers {
namespace {

using machine::Fault;
using machine::Outcome;
using Space = Fault::Space;

double cpu_seconds() {
  timespec time{};
  clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
  return static_cast<double>(time.tv_sec) + static_cast<double>(time.tv_nsec) / 1e9;
}

double seconds_to_read_clock() {
  constexpr int readings = 1000;
  const double before = cpu_seconds();
  for (int reading = 1; reading < readings; ++reading) cpu_seconds();
  return (cpu_seconds() - before) / readings;
}

class WritableReads final : public machine::StorageObserver {
 public:
  explicit WritableReads(const machine::MemoryMap& map) : map_(map) {}

  void accessed(Use use, machine::Offset offset, uint32_t length) override {
    for (const machine::Region& region : map_.regions()) {
      if (use == Use::Written || !region.writable || offset - region.offset >= region.size) continue;
      for (uint32_t index = 0; index < length; ++index) bytes.push_back(offset + index);
    }
  }

  std::vector<machine::Offset> bytes;

 private:
  const machine::MemoryMap& map_;
};

std::vector<Fault> faults_on_read(const machine::Target& target, std::string_view model) {
  std::vector<Fault> faults;
  machine::Interpreter run(target);
  WritableReads reads(target.map);
  run.observe(&reads);
  for (uint64_t step = 0; run.advance(); ++step) {
    const auto add = [&](Space space, uint32_t location, uint64_t bits) {
      bits::for_each_bit(bits, [&](unsigned bit) {
        faults.push_back({.step = step, .location = location, .space = space, .mask = bits::bit(bit)});
      });
    };
    const uint64_t word = bits::low_mask(target.width);
    if (model == "register")
      run.last_step().for_each_read([&](ir::Register reg) { add(Space::Register, reg, word); });
    for (const machine::Offset offset : std::exchange(reads.bytes, {}))
      add(Space::Storage, offset, model == "memory" ? 0xff : 0);
    add(Space::Pc, 0, model == "pc" ? word - 1 : 0);
    add(Space::Encoding, 0, model == "instruction" ? word : 0);
    add(Space::Skip, 0, model == "skip" ? 1 : 0);
  }
  if (faults.empty()) throw std::runtime_error(fmt::format("there are no faults of the model {}", model));
  return faults;
}

/// As results name it.
std::string location_of(const machine::Target& target, const Fault& fault, std::string_view model) {
  for (const machine::Region& region : target.map.regions()) {
    if (fault.space == Space::Storage && fault.location - region.offset < region.size)
      return std::to_string(region.address + (fault.location - region.offset));
  }
  return fmt::format(R"("{}")",
                     fault.space == Space::Register ? target.registers[fault.location].name : model);
}

void measure_pairs(const platform::Guest& guest, Peer& peer) {
  std::array<uint64_t, machine::outcome_names.size()> counts{};
  const double before = cpu_seconds();
  for (uint64_t step = 0; step < guest.steps && peer.advance_to(step); ++step) peer.skip_pairs(counts);
  fmt::print(R"({{"seconds": {}, "outcomes": [{}]}})"
             "\n",
             cpu_seconds() - before, fmt::join(counts, ", "));
}

void measure(const std::string& path, uint64_t sample_size, std::string_view model,
             const MakePeer& make_peer) {
  const platform::Guest guest = platform::load_guest(binary::read_executable(path), {});
  const std::unique_ptr<Peer> peer = make_peer(guest.target);
  if (!peer->has_model(model)) throw std::runtime_error(fmt::format("this peer lacks the model {}", model));
  if (model == "pairs") return measure_pairs(guest, *peer);
  const std::vector<Fault> all = faults_on_read(guest.target, model);
  // One fault from each of many equal parts: runs get shorter along the way, and this evens that out.
  std::mt19937_64 random(1);
  std::vector<Fault> sample;
  const uint64_t stride = std::max<uint64_t>(1, all.size() / sample_size);
  for (uint64_t first = 0; first + stride <= all.size(); first += stride)
    sample.push_back(all[first + random() % stride]);

  std::vector<std::string> outcomes;
  // Reading the clock is a system call, which is not the peer's cost.
  const double clock_cost = seconds_to_read_clock();
  double injecting = 0;
  for (const Fault& fault : sample) {
    if (!peer->advance_to(fault.step)) break;
    const double before = cpu_seconds();
    const Outcome outcome = peer->inject(fault);
    injecting += cpu_seconds() - before - clock_cost;
    outcomes.push_back(fmt::format(R"([{}, {}, {}, "{}"])", fault.step,
                                   location_of(guest.target, fault, model), std::countr_zero(fault.mask),
                                   name_of(outcome)));
  }
  // Only the injections are counted, which favours the peer.
  const double seconds = injecting * static_cast<double>(all.size()) / static_cast<double>(sample.size());
  fmt::print(R"({{"runs": {}, "seconds": {}, "sample": [{}]}})"
             "\n",
             all.size(), seconds, fmt::join(outcomes, ", "));
}

}  // namespace

int run_command(int count, char** arguments, const MakePeer& make_peer) try {
  const auto sample_size = count == 3 || count == 4 ? parse_number(arguments[2]) : std::nullopt;
  if (!sample_size || *sample_size == 0) {
    fmt::print(stderr, "usage: {} ELF SAMPLE_SIZE [register|memory|pc|instruction|skip|pairs]\n",
               arguments[0]);
    return 2;
  }
  measure(arguments[1], *sample_size, count == 4 ? arguments[3] : "register", make_peer);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}

}  // namespace bec::peers
