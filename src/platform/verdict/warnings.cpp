#include "platform/verdict/warnings.h"

#include <absl/container/flat_hash_set.h>
#include <fmt/format.h>

namespace bec::platform {
namespace {

using machine::AddressRange;
using machine::Offset;
using machine::Stream;

constexpr std::string_view how_to_see =
    "name its results with --observe, or make a device's registers count as output with --device";

/// What the file gives a variable as its first value.
uint8_t initial_byte(const binary::Executable& executable, uint64_t address) {
  const std::span<const uint8_t> bytes = executable.bytes_at(address);
  return bytes.empty() ? 0 : bytes.front();
}

bool is_copied(const binary::Executable& executable, uint64_t address) {
  return std::ranges::any_of(executable.segments, [&](const binary::Segment& segment) {
    return address - segment.address < segment.bytes.size() && segment.load_address != segment.address;
  });
}

/// Finds the observed objects that the program writes. Start-up code gives every variable its first value,
/// which does not count: such a store comes before `main` or, without that symbol, from an instruction that
/// writes other memory too or is the first to write data that must be copied.
class WriteWatch final : machine::StorageObserver {
 public:
  explicit WriteWatch(const Guest& guest)
      : guest_(guest),
        run_(guest.target),
        is_written_(guest.target.observed.size()),
        initialisers_(is_written_.size()) {
    const auto& symbols = guest.executable.symbols;
    for (const binary::Symbol& symbol : symbols) {
      if (symbol.linkage_name == "main" || symbol.name == "main") mains_.insert(symbol.address);
    }
    has_started_ = guest.options.entry.has_value();
  }

  std::vector<bool> run() && {
    run_.observe(this);
    for (has_started_ |= mains_.contains(run_.pc()); run_.advance();
         has_started_ |= mains_.contains(run_.pc())) {
      for (const auto& [offset, length] : std::exchange(stores_, {})) judge(offset, length);
    }
    for (size_t index = 0; mains_.empty() && index < is_written_.size(); ++index) {
      if (std::ranges::any_of(initialisers_[index],
                              [&](uint64_t pc) { return !writing_elsewhere_.contains(pc); }))
        is_written_[index] = true;
    }
    return std::move(is_written_);
  }

 private:
  void accessed(Use use, Offset offset, uint32_t length) override {
    if (use == Use::Written && offset >= guest_.target.map.hidden_size())
      stores_.emplace_back(offset, length);
  }

  void judge(Offset offset, uint32_t length) {
    const auto regions = guest_.target.map.regions();
    const auto region = std::ranges::find_if(regions, [&](const machine::Region& candidate) {
      return !candidate.device && offset - candidate.offset < candidate.size;
    });
    const uint64_t pc = run_.last_step().instruction->address;
    for (uint64_t address = region->address + (offset - region->offset); length-- != 0; ++address) {
      bool is_observed = false;
      for (size_t index = 0; index < is_written_.size(); ++index) {
        const AddressRange& object = guest_.target.observed[index];
        if (address - object.address >= object.size) continue;
        is_observed = true;
        if (initialisers_[index].empty() && is_copied(guest_.executable, address))
          writing_elsewhere_.insert(pc);
        initialisers_[index].insert(pc);
        if (has_started_ || run_.load(address, 1) != initial_byte(guest_.executable, address))
          is_written_[index] = true;
      }
      if (!is_observed) writing_elsewhere_.insert(pc);
    }
  }

  const Guest& guest_;
  machine::Interpreter run_;
  absl::flat_hash_set<uint64_t> mains_;
  bool has_started_ = false;
  std::vector<std::pair<Offset, uint32_t>> stores_;
  std::vector<bool> is_written_;
  std::vector<absl::flat_hash_set<uint64_t>> initialisers_;  // By object, the instructions that store to it.
  absl::flat_hash_set<uint64_t> writing_elsewhere_;
};

std::vector<std::string> unwritten_objects(const Guest& guest) {
  // Most objects end up with a new value, which spares another run.
  const std::string& output = guest.target.expected->output;
  size_t position = output.size() - std::ranges::count(guest.target.expected->streams, Stream::Observed);
  bool all_have_changed = guest.options.set_memory.empty();
  for (const AddressRange& object : guest.target.observed) {
    bool has_changed = false;
    for (uint64_t byte = 0; byte < object.size && position + byte < output.size() && !has_changed; ++byte) {
      has_changed = static_cast<uint8_t>(output[position + byte]) !=
                    initial_byte(guest.executable, object.address + byte);
    }
    all_have_changed &= has_changed;
    position += object.size;
  }
  std::vector<std::string> names;
  if (all_have_changed || guest.target.observed.empty()) return names;
  const std::vector<bool> is_written = WriteWatch(guest).run();
  for (size_t index = 0; index < is_written.size(); ++index) {
    if (!is_written[index]) names.push_back(guest.options.observe[index]);
  }
  return names;
}

bool shows_nothing(const Guest& guest) {
  return guest.target.expected->output.empty() && guest.target.until.size() <= 1;
}

}  // namespace

void warn_of_ending(const StoppedRun& stopped, Guest& guest) {
  const std::string place = guest.executable.describe(stopped.run.pc());
  const arch::InterruptSet awaited = stopped.awaited_interrupts();
  if (const arch::InterruptSet missing = awaited & ~stopped.handlers.taken_interrupts(); missing.any()) {
    guest.warnings.push_back(fmt::format("the fault-free run ends at {}, waiting for {}", place,
                                         describe_missing(stopped, missing)));
  } else if (awaited.any()) {
    guest.notes.push_back(fmt::format("the run ends at {}, since no further interrupt comes", place));
  }

  const HandlerEntry* exception = stopped.handlers.outermost(HandlerEntry::Kind::Exception);
  const HandlerEntry* interrupt = stopped.handlers.outermost(HandlerEntry::Kind::Interrupt);
  if (exception != nullptr && stopped.run.behaviour().ending == machine::ending::exit) {
    guest.warnings.push_back("the fault-free run exits from the handler of an exception " +
                             describe_entry(stopped, *exception));
  } else if (interrupt != nullptr &&
             (stopped.final_loop || (stopped.run.behaviour().ending == machine::ending::last_step &&
                                     !leaves_handler(stopped, *interrupt)))) {
    guest.warnings.push_back(
        fmt::format("the fault-free run ends at {}, in the handler of {}, which never returns; if that is "
                    "the end you want, say so with --until",
                    place, stopped.executable.isa->traps().describe_interrupt(interrupt->interrupt)));
  }
}

void warn_of_blindness(Guest& guest) {
  const machine::Behaviour& behaviour = *guest.target.expected;
  if (shows_nothing(guest) && behaviour.ending != machine::ending::exit) {
    guest.warnings.push_back(fmt::format(
        "a campaign cannot show corruption, since the program has no output and nothing is observed; {}",
        how_to_see));
  }
  const std::vector<std::string> unwritten = unwritten_objects(guest);
  if (unwritten.size() < guest.target.observed.size()) {
    for (const std::string& name : unwritten)
      guest.notes.push_back(fmt::format("the program never writes --observe {}", name));
  } else if (!unwritten.empty()) {
    const bool prints = behaviour.streams.front() != Stream::Observed;
    guest.warnings.push_back(
        fmt::format("{}, since nothing observed is ever written ({}): the run ends at {} before it has a "
                    "result, or has that elsewhere",
                    prints ? "a campaign shows only corruption of what the program prints"
                           : "a campaign cannot show corruption",
                    fmt::join(unwritten, ", "), guest.endings.at(behaviour.ending)));
  }
}

void warn_of_status_alone(Guest& guest) {
  if (!shows_nothing(guest) || guest.target.expected->ending != machine::ending::exit) return;
  guest.warnings.push_back(
      fmt::format("a campaign cannot show corruption except in the exit status, since the program has no "
                  "output and nothing is observed; {}",
                  how_to_see));
}

}  // namespace bec::platform
