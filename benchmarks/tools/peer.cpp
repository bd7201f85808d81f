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

void measure(const std::string& path, uint64_t sample_size, const MakePeer& make_peer) {
  const platform::Guest guest = platform::load_guest(binary::read_executable(path), {});
  const std::vector<Fault> all = faults_on_read(guest.target);
  // One fault from each of many equal parts: runs get shorter along the way, and this evens that out.
  std::mt19937_64 random(1);
  std::vector<Fault> sample;
  const uint64_t stride = std::max<uint64_t>(1, all.size() / sample_size);
  for (uint64_t first = 0; first + stride <= all.size(); first += stride)
    sample.push_back(all[first + random() % stride]);

  const std::unique_ptr<Peer> peer = make_peer(guest.target);
  std::vector<std::string> outcomes;
  // Reading the clock is a system call, which is not the peer's cost.
  const double clock_cost = seconds_to_read_clock();
  double injecting = 0;
  for (const Fault& fault : sample) {
    if (!peer->advance_to(fault.step)) break;
    const double before = cpu_seconds();
    const Outcome outcome = peer->inject(fault);
    injecting += cpu_seconds() - before - clock_cost;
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

int run_command(int count, char** arguments, const MakePeer& make_peer) try {
  const auto sample_size = count == 3 ? parse_number(arguments[2]) : std::nullopt;
  if (!sample_size || *sample_size == 0) {
    fmt::print(stderr, "usage: {} ELF SAMPLE_SIZE\n", arguments[0]);
    return 2;
  }
  measure(arguments[1], *sample_size, make_peer);
  return 0;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 2;
}

}  // namespace bec::peers
