#include "platform/init/draft.h"

#include <fmt/format.h>

#include <algorithm>

#include "support/text.h"

namespace bec::platform::init {
namespace {

using ModelKind = RegisterModel::Kind;

std::string describe_model(const RegisterModel& model) {
  if (model.kind == ModelKind::Counter) {
    const int64_t rate = std::abs(model.increment);
    return fmt::format("It counts {} {}.", model.increment < 0 ? "down" : "up",
                       rate == 1 ? "by one with each step"
                                 : fmt::format("by {} with each step, which keeps the waits short", rate));
  }
  if (model.kind == ModelKind::Sequence)
    return "It must read in several ways, so it gives these values in turn.";
  std::vector<std::string> parts;
  if (model.bits.set != 0) parts.push_back(fmt::format("{:#x} always read as 1", model.bits.set));
  if (model.bits.clear != 0) parts.push_back(fmt::format("{:#x} always read as 0", model.bits.clear));
  for (const Follower& follower : model.bits.followers) {
    parts.push_back(fmt::format("{:#x} mirror what is written to {:#x}", follower.to, follower.from));
  }
  return parts.empty() ? "" : fmt::format("Its bits {}.", fmt::join(parts, ", and "));
}

std::string describe_need(const Draft::Fitted& fitted, std::string_view what) {
  const std::string others = fitted.tests.size() > 1
                                 ? fmt::format(" and in {} more place{}", fitted.tests.size() - 1,
                                               fitted.tests.size() > 2 ? "s" : "")
                                 : "";
  return fitted.is_polled
             ? fmt::format("The program waits for {} at {{}}{}.", what, others)
             : fmt::format("The program tests {} at {{}}{}, and gets further this way.", what, others);
}

/// A variable that start-up code does not copy has its first value from the file.
uint64_t first_value_at(const binary::Executable& executable, uint64_t address, unsigned size) {
  const std::span<const uint8_t> bytes = executable.bytes_at(address);
  uint64_t value = 0;
  for (size_t byte = 0; byte < std::min<size_t>(size, bytes.size()); ++byte)
    value |= uint64_t{bytes[byte]} << 8 * byte;
  return value;
}

Guess guess_device(const binary::Executable& executable, uint64_t word, const Draft::Fitted& fitted,
                   bool is_variable) {
  const RegisterModel& model = fitted.model;
  const uint64_t address = word + model.offset;
  Guess guess{"device", fmt::format("{:#x}:{}:{}{}", address, model.size,
                                    model.to_text(first_value_at(executable, address, model.size)),
                                    is_variable ? "" : ",output")};
  guess.place = std::get<0>(fitted.tests.front());
  if (is_variable) {
    const binary::Symbol* object = object_at(executable, word + fitted.conditions.front().reading().offset);
    guess.reason = describe_need(fitted, "the variable" + (object != nullptr ? " " + object->name : "")) +
                   " No interrupt that bec can raise changes it, so this device stands in for the handler, "
                   "which does not run. ";
  } else {
    guess.reason =
        describe_need(fitted, model.kind == ModelKind::Counter ? "this timer" : "this register") + " ";
  }
  guess.reason += describe_model(model);
  return guess;
}

}  // namespace

std::vector<Guess> Draft::guesses(const binary::Executable& executable) const {
  std::vector<Guess> all;
  std::vector<Block> sorted = blocks;
  std::ranges::sort(sorted, {},
                    [](const Block& block) { return std::pair(0 - block.range.size, block.range.address); });
  std::ranges::transform(sorted, std::back_inserter(all), &Block::guess);
  std::ranges::copy(others, std::back_inserter(all));
  for (const auto& [input, fitted] : inputs) {
    if (input.kind == Input::Kind::Register)
      all.push_back(guess_device(executable, input.id, fitted, variables.contains(input.id)));
    if (input.kind != Input::Kind::ControlRegister) continue;
    const bool counts = fitted.model.kind == ModelKind::Counter;
    const std::string name = fmt::format("{:#x}=", input.id);
    std::erase_if(all,
                  [&](const Guess& guess) { return guess.key == "csr" && guess.value.starts_with(name); });
    all.push_back({"csr", name + (counts ? "counter" : fmt::format("{:#x}", fitted.model.bits.set)),
                   describe_need(fitted, "this CSR"), std::get<0>(fitted.tests.front())});
  }
  for (const auto& [address, stub] : stubs) {
    Guess& guess = all.emplace_back(stub.guess);
    if (const auto fitted = inputs.find({Input::Kind::Stub, address}); fitted != inputs.end()) {
      guess.value += fmt::format("={:#x}", fitted->second.model.bits.set);
      guess.reason += " The program tests its result, and gets further with this one.";
    } else if (stub.has_result) {
      guess.value += "=0";
      guess.reason += " The program uses its result, for which 0 is only a placeholder.";
    }
  }
  return all;
}

Options Draft::added_to(Options options, const binary::Executable& executable) const {
  const std::vector<Guess> all = guesses(executable);
  for (size_t index = 0; index < all.size(); ++index) {
    const Guess& guess = all[index];
    if (guess.key == "until-step") {
      options.until_step = parse_number(guess.value);
      continue;
    }
    std::vector<std::string>& values =
        options.*
        std::ranges::find(list_options, guess.key, [](const auto& option) { return option.name; })->member;
    values.insert(index < blocks.size() ? values.begin() + index : values.end(), guess.value);
  }
  return options;
}

std::string name_for_option(const binary::Executable& executable, uint64_t address) {
  using Kind = binary::Symbol::Kind;
  const binary::Symbol* best = nullptr;
  for (const binary::Symbol& symbol :
       std::ranges::equal_range(executable.symbols, address, {}, &binary::Symbol::address)) {
    const auto shares_name = [&](const binary::Symbol& other) {
      return other.address != address && other.is_named(symbol.name);
    };
    if (symbol.kind == Kind::CodeMark || symbol.kind == Kind::DataMark || symbol.name.starts_with(".L") ||
        symbol.name != printable(symbol.name) || std::ranges::any_of(executable.symbols, shares_name)) {
      continue;
    }
    if (best == nullptr || symbol.size > best->size) best = &symbol;
  }
  return best != nullptr ? best->name : fmt::format("{:#x}", address);
}

const binary::Symbol* object_at(const binary::Executable& executable, uint64_t address) {
  auto next = std::ranges::upper_bound(executable.symbols, address, {}, &binary::Symbol::address);
  while (next != executable.symbols.begin()) {
    const binary::Symbol& symbol = *--next;
    if (symbol.kind != binary::Symbol::Kind::Object || symbol.size == 0) continue;
    return address - symbol.address < symbol.size ? &symbol : nullptr;
  }
  return nullptr;
}

}  // namespace bec::platform::init
