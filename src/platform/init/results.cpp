#include "platform/init/results.h"

#include <fmt/core.h>

#include "ir/evaluate.h"

namespace bec::platform::init {
namespace {

struct Use {
  bool is_read = false;
  std::optional<uint64_t> last_store;  ///< Its step.
  uint64_t place = 0;
};

struct Uses {
  std::map<const binary::Symbol*, Use> objects;
  uint64_t last_output = 0;
};

/// What start-up code does before `main` only gives the variables their first values.
Uses find_uses(const Guest& guest) {
  machine::Target target = guest.target;
  target.expected.reset();
  target.max_steps = guest.steps + 1;
  std::set<uint64_t> mains;
  for (const binary::Symbol& symbol : guest.executable.symbols) {
    if (symbol.is_named("main")) mains.insert(symbol.address);
  }
  Uses uses;
  size_t printed = 0;
  machine::Interpreter run(target);
  while (run.advance() && !run.outcome()) {
    if (mains.erase(run.pc()) != 0) uses.objects.clear();
    if (std::exchange(printed, run.behaviour().output.size()) != run.behaviour().output.size())
      uses.last_output = run.retired();
    run.last_step().for_each_executed([&](const machine::Executed& executed) {
      const ir::Instruction& instruction = *executed.instruction;
      if (!instruction.is_access()) return;
      const uint64_t address = ir::access_address(instruction, target.width, executed.a);
      const binary::Symbol* object = object_at(guest.executable, address);
      if (object == nullptr) return;
      Use& use = uses.objects[object];
      if (instruction.kind == ir::Kind::Load) {
        use.is_read = true;
      } else {
        use = {use.is_read, run.retired(), instruction.address};
      }
    });
  }
  return uses;
}

}  // namespace

std::vector<Guess> guess_results(const Guest& guest, uint64_t loop_start) {
  constexpr size_t most_objects = 16;
  const std::vector<machine::Stream>& streams = guest.target.expected->streams;
  if (std::ranges::count(streams, machine::Stream::Standard) != 0) return {};
  const Uses uses = find_uses(guest);
  if (uses.last_output > loop_start) return {};

  std::vector<Guess> unread;
  std::vector<Guess> written;
  for (const auto& [object, use] : uses.objects) {
    if (!use.last_store || !guest.target.map.allows(object->address, object->size, machine::Access::Read))
      continue;
    std::string name = name_for_option(guest.executable, object->address);
    if (name != object->name) name = fmt::format("{:#x}:{}", object->address, object->size);
    if (!use.is_read) {
      unread.push_back({"observe", name,
                        "The program writes this at {} and never reads it, so it may be a result.",
                        use.place});
    } else if (*use.last_store > uses.last_output) {
      written.push_back(
          {"observe", name,
           "The program writes this at {}, after all of its output. Keep it only if it is a result.",
           use.place});
    }
  }
  std::vector<Guess>& chosen = unread.empty() ? written : unread;
  if (chosen.size() > most_objects) chosen.resize(most_objects);
  return std::move(chosen);
}

}  // namespace bec::platform::init
