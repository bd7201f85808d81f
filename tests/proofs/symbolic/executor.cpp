#include "proofs/symbolic/executor.h"

#include <absl/container/flat_hash_set.h>
#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <stdexcept>

#include "proofs/symbolic/paths.h"
#include "proofs/symbolic/pointers.h"

namespace bec::symbolic {
namespace {

constexpr uint64_t most_blocks = 20'000'000;

/// One call of a function. Its blocks are run in order, each once for all the paths that have come to it.
struct Frame {
  const Function& function;
  std::vector<Bytes> slots;
  std::map<size_t, std::vector<Path>> waiting;    ///< By block.
  std::map<size_t, std::vector<Path>> repeating;  ///< By the first block of their loop.
  std::map<size_t, unsigned> rounds;              ///< Likewise: those that some path did not stay for.
  std::set<size_t> left;                          ///< The loops that a path has left in their current round.
  std::optional<Path> returned;
  Bytes result;
};

class Executor {
 public:
  Executor(const Code& code, const Settings& settings, Execution& execution)
      : code_(code),
        settings_(settings),
        execution_(execution),
        circuit_(execution.circuit),
        arithmetic_(circuit_, settings.hides_products),
        pointers_(circuit_, arithmetic_) {
    for (const auto& [real_name, other_name] : settings.replacements) {
      const size_t real = code.function(real_name);
      const size_t other = code.function(other_name);
      if (code.functions[real].type != code.functions[other].type) {
        throw std::runtime_error(fmt::format("{} is not called as {} is", other_name, real_name));
      }
      replacements_[real] = other;
    }
    for (const auto& [name, size] : settings.predicates)
      predicates_[&code.functions[code.function(name)]] = size;
  }

  void run(const Function& function, std::span<const std::byte> argument) {
    const auto constant_byte = [](uint8_t value) { return to_bytes(constant_word(value, 8))[0]; };
    Path path;
    path.memory.push({});
    for (const auto& global : code_.globals) {
      Bytes bytes;
      for (const auto value : global) bytes.push_back(value ? constant_byte(*value) : Byte{});
      path.memory.push(std::move(bytes));
    }
    Bytes bytes;
    for (const std::byte value : argument) bytes.push_back(constant_byte(static_cast<uint8_t>(value)));
    const Bytes pointer = push(path, std::move(bytes));
    try {
      call(function, {pointer}, path);
    } catch (const std::runtime_error& error) {
      throw std::runtime_error(fmt::format("{}: {}", code_.describe(location_), error.what()));
    }
  }

 private:
  static Bytes push(Path& path, Bytes bytes) {
    return to_bytes(constant_word(path.memory.push(std::move(bytes)), 64));
  }

  /// A path on which a check is certain to fail ends there.
  void check(const Path& path, Bit holds, std::string_view failure) {
    if (holds == Bit::One) return;
    ++checks_met_;
    if (path.decided(holds) == Bit::One) return;
    has_ended_ |= holds == Bit::Zero;
    const Bit implied = circuit_.either(~path.is_taken(circuit_), holds);
    if (checked_.insert(implied).second) execution_.conditions.push_back({implied, failure, location_});
  }

  static Bytes bytes_of(const Frame& frame, const Operand& operand) {
    return operand.slot ? frame.slots[*operand.slot]
                        : to_bytes(constant_word(operand.constant, operand.width));
  }

  Word word_of(const Frame& frame, const Path& path, const Operand& operand) {
    if (!operand.slot) return constant_word(operand.constant, operand.width);
    const Bytes& bytes = frame.slots[*operand.slot];
    for (const Byte& byte : bytes) check(path, byte.is_written, "unwritten memory is used");
    return to_word(bytes, operand.width);
  }

  static uint64_t constant(const Word& word) {
    const auto value = constant_of(word);
    if (!value) throw std::runtime_error("a size or a note is no constant");
    return *value;
  }

  std::vector<Alternative> addresses(const Path& path, const Word& pointer, size_t size) {
    std::vector<Alternative> found = pointers_.alternatives(pointer);
    Bit is_outside = Bit::Zero;
    std::erase_if(found, [&](const Alternative& address) {
      if (path.memory.holds(address.value, size)) return false;
      is_outside = circuit_.either(is_outside, address.condition);
      return true;
    });
    check(path, found.empty() ? Bit::Zero : ~is_outside, "an access lies outside its object");
    return found;
  }

  Bytes load(const Path& path, const Word& pointer, size_t size) {
    Bytes bytes;
    for (const auto& [condition, address] : addresses(path, pointer, size)) {
      const std::span<const Byte> found = path.memory.read(address, size);
      if (bytes.empty()) {
        bytes.assign(found.begin(), found.end());
      } else {
        choose_bytes(circuit_, condition, found, bytes);
      }
    }
    bytes.resize(size);
    return bytes;
  }

  void store(Path& path, const Word& pointer, const Bytes& bytes) {
    for (const auto& [condition, address] : addresses(path, pointer, bytes.size())) {
      choose_bytes(circuit_, condition, bytes, path.memory.write(address, bytes.size()));
    }
  }

  /// Sets `has_ended_` if no path returns.
  Bytes call(const Function& function, std::vector<Bytes> arguments, Path& path) {
    const std::vector<Bit> conditions = path.conditions;
    const size_t objects = path.memory.objects();
    for (size_t index = 0; index < arguments.size(); ++index) {
      const uint64_t size = function.copied_sizes[index];
      if (size != 0) arguments[index] = push(path, load(path, to_word(arguments[index], 64), size));
    }
    Frame frame{function, std::move(arguments)};
    frame.slots.resize(function.slots);
    frame.waiting[0].push_back(std::move(path));
    ++depth_;
    while (const auto block = next_block(frame)) {
      if (++blocks_run_ > most_blocks) throw std::runtime_error("the execution does not end");
      Path merged = merge(circuit_, std::move(frame.waiting.extract(*block).mapped()));
      // The checks rule out the paths that have ended, so a path that is alone stands for the whole call.
      if (frame.waiting.empty() && frame.repeating.empty() && !frame.returned) merged.conditions = conditions;
      split_on_next_bit(frame, *block, merged);
      run_block(frame, *block, std::move(merged));
    }
    --depth_;
    has_ended_ = !frame.returned;
    if (has_ended_) return {};
    path = {conditions, std::move(frame.returned->memory)};
    path.memory.pop_to(objects);
    return std::move(frame.result);
  }

  /// Begins the next round of the innermost loop once no path is left in it.
  std::optional<size_t> next_block(Frame& frame) {
    while (!frame.repeating.empty()) {
      const size_t first = frame.repeating.rbegin()->first;
      const Loop& loop = *std::ranges::find(frame.function.loops, first, &Loop::first);
      if (!frame.waiting.empty() && frame.waiting.begin()->first <= loop.last) break;
      std::vector<Path> paths = std::move(frame.repeating.extract(first).mapped());
      if (frame.left.erase(first) == 0 || ++frame.rounds[first] <= settings_.loop_bound) {
        frame.waiting[first] = std::move(paths);
        break;
      }
      for (const Path& path : paths) check(path, Bit::Zero, "a loop exceeds its bound");
    }
    return frame.waiting.empty() ? std::nullopt : std::optional(frame.waiting.begin()->first);
  }

  /// Round n of `for_each_bit` visits the nth set bit, which may be any. It is far easier for the solver if
  /// round n visits bit n. So the executions in which the lowest variable bit is clear sit the round out.
  /// That only changes which executions are merged: each still runs the loop as it is written.
  void split_on_next_bit(Frame& frame, size_t block, Path& path) {
    const Function& function = frame.function;
    if (function.loops.empty() || function.loops[0].first != block) return;
    const Instruction& first = function.blocks[block][0];
    if (!function.name.starts_with("bec::bits::for_each_bit<") || first.opcode != Opcode::Load) return;
    const Word pointer = word_of(frame, path, first.operands[0]);
    Word word = word_of_memory(path, pointer, first.width);
    const auto lowest = std::ranges::find_if(word, [](Bit bit) { return bit != Bit::Zero; });
    if (lowest == word.end() || *lowest == Bit::One) return;
    const Bit is_set = *lowest;
    Path resting = path;
    for (Path* part : {&resting, &path}) {
      part->conditions.push_back(part == &path ? is_set : ~is_set);
      *lowest = to_bit(part == &path);
      store(*part, pointer, to_bytes(word));
    }
    frame.repeating[block].push_back(std::move(resting));
  }

  Word word_of_memory(const Path& path, const Word& pointer, unsigned width) {
    const Bytes bytes = load(path, pointer, width / 8);
    for (const Byte& byte : bytes) check(path, byte.is_written, "unwritten memory is used");
    return to_word(bytes, width);
  }

  void run_block(Frame& frame, size_t block, Path path) {
    has_ended_ = false;
    for (const Instruction& instruction : frame.function.blocks[block]) {
      if (instruction.location.line != 0) location_ = instruction.location;
      if (instruction.opcode == Opcode::Jump) return jump(frame, block, instruction, std::move(path));
      if (instruction.opcode == Opcode::Return) {
        if (!instruction.operands.empty()) frame.result = bytes_of(frame, instruction.operands[0]);
        frame.returned = std::move(path);
        return;
      }
      frame.slots[instruction.slot] = step(frame, instruction, path);
      if (has_ended_) return;
    }
  }

  void jump(Frame& frame, size_t block, const Instruction& instruction, Path path) {
    const auto go = [&](size_t target, Path taking) {
      for (const Loop& loop : frame.function.loops) {
        if (loop.holds(block) && !loop.holds(target)) frame.left.insert(loop.first);
        if (!loop.holds(block) && target == loop.first) {
          frame.left.erase(target);
          frame.rounds.erase(target);
        }
      }
      (target <= block ? frame.repeating : frame.waiting)[target].push_back(std::move(taking));
    };
    const Word tested = instruction.operands.empty() ? Word{} : word_of(frame, path, instruction.operands[0]);
    for (size_t index = 1; index < instruction.operands.size(); ++index) {
      const Bit matches =
          path.decided(arithmetic_.equal(tested, word_of(frame, path, instruction.operands[index])));
      if (matches == Bit::One) return go(instruction.numbers[index], std::move(path));
      if (matches == Bit::Zero) continue;
      Path taking = path;
      taking.conditions.push_back(matches);
      path.conditions.push_back(~matches);
      go(instruction.numbers[index], std::move(taking));
    }
    go(instruction.numbers[0], std::move(path));
  }

  Bytes step(const Frame& frame, const Instruction& instruction, Path& path) {
    const auto word = [&](size_t index) { return word_of(frame, path, instruction.operands[index]); };
    const auto bytes = [&](size_t index) { return bytes_of(frame, instruction.operands[index]); };
    const size_t size = (instruction.width + 7) / 8;
    if (is_arithmetic(instruction.opcode)) {
      const Word a = word(0);
      const Word b = is_binary(instruction.opcode) ? word(1) : Word{};
      check(path, arithmetic_.is_defined(instruction, a, b), "the result is undefined");
      return to_bytes(arithmetic_.apply(instruction.opcode, a, b, instruction.width));
    }
    switch (instruction.opcode) {
      case Opcode::Select: {
        Bytes chosen = bytes(2);
        choose_bytes(circuit_, word(0)[0], bytes(1), chosen);
        return chosen;
      }
      case Opcode::Field: {
        const Bytes whole = bytes(0);
        const auto field = std::span(whole).subspan(instruction.numbers[0], size);
        return {field.begin(), field.end()};
      }
      case Opcode::Allocate: return push(path, Bytes(instruction.numbers[0]));
      case Opcode::Offset: {
        Word pointer = word(0);
        for (size_t index = 1; index < instruction.operands.size(); ++index) {
          pointer = pointers_.offset(pointer, word(index), instruction.numbers[index]);
        }
        return to_bytes(pointer);
      }
      case Opcode::Load: return load(path, word(0), size);
      case Opcode::Store: store(path, word(1), bytes(0)); return {};
      case Opcode::Copy: store(path, word(0), load(path, word(1), constant(word(2)))); return {};
      case Opcode::Fill: store(path, word(0), Bytes(constant(word(2)), bytes(1)[0])); return {};
      case Opcode::Call: return call(frame, instruction, path);
      case Opcode::Unreachable: check(path, Bit::Zero, "unreachable code is reached"); return {};
      default: throw std::runtime_error("the instruction is not supported");
    }
  }

  Bytes call(const Frame& frame, const Instruction& instruction, Path& path) {
    const auto replacement = depth_ > 1 ? replacements_.find(instruction.numbers[0]) : replacements_.end();
    const Function& callee =
        code_.functions[replacement != replacements_.end() ? replacement->second : instruction.numbers[0]];
    const bool is_barred =
        !settings_.never_called.empty() && callee.name.find(settings_.never_called) != std::string::npos;
    if (callee.blocks.empty() || is_barred) {
      return call_missing(
          callee.name, instruction.operands.empty() ? Word{} : word_of(frame, path, instruction.operands[0]),
          path);
    }
    std::vector<Bytes> arguments;
    arguments.reserve(callee.slots);
    for (const Operand& operand : instruction.operands) arguments.push_back(bytes_of(frame, operand));
    const auto predicate = predicates_.find(&callee);
    if (predicate == predicates_.end()) return call(callee, std::move(arguments), path);
    arguments[0] = load(path, word_of(frame, path, instruction.operands[0]), predicate->second);
    return call_predicate(callee, std::move(arguments), path);
  }

  /// The first argument is what the function's first points to.
  Bytes call_predicate(const Function& function, std::vector<Bytes> arguments, Path& path) {
    auto key = std::pair(&function, arguments);
    if (const auto known = predicate_results_.find(key); known != predicate_results_.end())
      return known->second;
    const uint64_t checks = checks_met_;
    Bytes result;
    if (auto chosen = undo_choice(circuit_, arguments[0])) {
      arguments[0] = std::move(chosen->then);
      const Bytes then = call_predicate(function, arguments, path);
      if (has_ended_) return {};
      arguments[0] = std::move(chosen->otherwise);
      result = call_predicate(function, std::move(arguments), path);
      if (has_ended_) return {};
      choose_bytes(circuit_, chosen->condition, then, result);
    } else {
      const size_t objects = path.memory.objects();
      arguments[0] = push(path, std::move(arguments[0]));
      result = call(function, std::move(arguments), path);
      if (has_ended_) return {};
      path.memory.pop_to(objects);
    }
    // A check would have to be made again on another path.
    if (checks == checks_met_) predicate_results_.emplace(std::move(key), result);
    return result;
  }

  Bytes call_missing(const std::string& name, const Word& argument, Path& path) {
    if (name == "bec::symbolic::any_word") {
      Word& word = execution_.choices.emplace_back(constant(argument));
      for (Bit& bit : word) bit = circuit_.input();
      return to_bytes(resized(word, 64, false));
    }
    if (name == "bec::symbolic::is_sampled") return to_bytes({to_bit(settings_.is_sampled)});
    if (name == "bec::symbolic::suppose") {
      execution_.conditions.push_back(
          {circuit_.either(~path.is_taken(circuit_), argument[0]), {}, location_});
    } else if (name == "bec::symbolic::require") {
      check(path, argument[0], "a requirement fails");
    } else if (name == "bec::symbolic::show") {
      execution_.shown.push_back({path.is_taken(circuit_), argument});
    } else if (name == "bec::symbolic::note") {
      execution_.notes.insert(constant(argument));
    } else {
      check(path, Bit::Zero, "an assertion fails, or a function is called that cannot be followed");
    }
    return {};
  }

  const Code& code_;
  const Settings& settings_;
  Execution& execution_;
  Circuit& circuit_;
  Arithmetic arithmetic_;
  Pointers pointers_;
  std::map<size_t, size_t> replacements_;
  std::map<const Function*, size_t> predicates_;
  std::map<std::pair<const Function*, std::vector<Bytes>>, Bytes> predicate_results_;
  absl::flat_hash_set<Bit> checked_{Bit::One};
  Location location_;
  unsigned depth_ = 0;
  uint64_t blocks_run_ = 0;
  uint64_t checks_met_ = 0;
  bool has_ended_ = false;  ///< The current path goes no further.
};

}  // namespace

Execution execute(const Code& code, std::string_view function, std::span<const std::byte> argument,
                  const Settings& settings) {
  const Function& entry = code.functions[code.function(function)];
  if (entry.blocks.empty())
    throw std::runtime_error(fmt::format("{} has no code that can be followed", function));
  Execution execution;
  Executor(code, settings, execution).run(entry, argument);
  return execution;
}

}  // namespace bec::symbolic
