#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "ir/instruction.h"

namespace bec::platform::init {

/// Something that a program reads, and whose value is open to a guess.
struct Input {
  enum class Kind : uint8_t { Register, ControlRegister, Stub };
  Kind kind = Kind::Register;
  uint64_t id = 0;  ///< The address of an aligned word, a CSR's number, or a stub's address.

  auto operator<=>(const Input&) const = default;
};

/// One read of an input.
struct Reading {
  Input input;
  uint8_t width = 32;  ///< Of the whole input.
  uint8_t offset = 0;  ///< The bytes of it that were read.
  uint8_t size = 4;
  uint64_t value = 0;    ///< Of the whole input, with the other bytes as they were written.
  uint64_t written = 0;  ///< What the program had last written to it.
  uint64_t number = 0;   ///< How many reads of it came before.
  uint64_t step = 0;
};

/// How a value was computed from readings: a reading, a constant, or an operation on two expressions.
struct Expression {
  using Pointer = std::shared_ptr<const Expression>;

  std::optional<Reading> reading;
  Pointer a;
  Pointer b;
  ir::Op op = ir::Op::Move;
  uint8_t width = 64;
  bool zero_extends = true;
  unsigned size = 1;   ///< In nodes.
  uint64_t value = 0;  ///< As the run had it. Above the width of a register, its bits mean nothing.

  static Pointer of(const Reading& reading);
  static Pointer of(uint64_t constant);
  static Pointer of(ir::Op op, unsigned width, bool zero_extends, Pointer a, Pointer b);

  /// Its value, had the readings been these.
  uint64_t evaluate(const std::function<uint64_t(const Reading&)>& read) const;
  void for_each_node(const std::function<void(const Expression&)>& visit) const;
};

/// A branch's comparison, seen as a test of one input.
class Condition {
 public:
  Condition(Expression::Pointer comparison, Input input);

  /// Its latest reading of the input.
  const Reading& reading() const { return *latest_; }

  /// Whether the branch goes the other way if each reading of the input is replaced like this.
  bool is_reversed_by(const std::function<uint64_t(const Reading&)>& read) const;

  /// The bits of the input that it looks at.
  uint64_t tested_bits() const;

  /// Values for the latest reading that reverse the branch, those that differ least from `start` first.
  std::vector<uint64_t> solutions(uint64_t start) const;

  /// How many reads lie between its first reading of the input and its latest.
  uint64_t reach() const { return latest_->number - earliest_; }
  /// Whether it compares as a wait for a timer does: by order, or with an earlier reading.
  bool measures_time() const;
  /// Whether it is reversed by adding one, as a wait is by the upper half of its timer.
  bool ends_on_one_tick() const { return is_reversed_by(with_latest(latest_->value + 1)); }
  /// For such a wait, whether it expects the timer to count down.
  bool expects_countdown() const;

 private:
  std::function<uint64_t(const Reading&)> with_latest(uint64_t value) const;
  bool tests_sign() const;

  Expression::Pointer comparison_;
  const Reading* latest_ = nullptr;
  uint64_t earliest_ = ~uint64_t{0};
};

}  // namespace bec::platform::init
