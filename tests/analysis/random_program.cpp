#include "analysis/random_program.h"

#include <fmt/format.h>

#include <random>
#include <vector>

#include "text/text_form.h"

namespace bec::analysis {
namespace {

/// Memory: 0..15 is data, 16..23 is constant, and the stack grows down from 120.
class Generator {
 public:
  explicit Generator(uint64_t seed) : random_(seed) {
    constexpr unsigned widths[] = {4, 4, 5, 7, 8, 8};
    width_ = widths[below(6)];
    functions_ = width_ >= 7 ? below(4) : 0;
  }

  std::string run() && {
    text_ = fmt::format("width {}\nstack sp\nsaved s\n", width_);
    if (has_stack()) {
      text_ += "constant 16";
      for (int byte = 0; byte < 8; ++byte)
        text_ += fmt::format(", {}", below(2) == 0 ? below(4) : below(128));
      text_ += "\nfunction main\n";
      emit("sp = 116");
    }
    emit("a, b = opaque");
    statements(3 + below(7), 2);
    emit("exit {}", reg());
    for (function_ = 1; function_ <= functions_; ++function_) write_function();
    return std::move(text_);
  }

 private:
  unsigned below(unsigned limit) { return random_() % limit; }
  bool has_stack() const { return width_ >= 7; }
  char reg() { return "abcds"[below(5)]; }
  std::string label() { return fmt::format("l{}", labels_++); }

  int constant() {
    const int choices[] = {
        0, 1, -1, 1 << below(width_ - 1), (1 << below(width_)) - 1, static_cast<int>(below(1 << width_))};
    return choices[below(6)];
  }

  std::string operand() { return below(2) == 0 ? std::string(1, reg()) : std::to_string(constant()); }
  std::string narrowing() {
    return below(6) != 0 ? "" : fmt::format(".{}{}", 1 + below(width_), below(2) == 0 ? "u" : "");
  }
  std::string_view comparison() {
    return ir::op_name(static_cast<ir::Op>(static_cast<unsigned>(ir::Op::Equal) + below(6)));
  }
  std::string_view operation() {
    constexpr std::string_view common[] = {"and", "and", "or",  "xor", "add",
                                           "add", "sub", "shl", "shr", "sra"};
    return below(4) != 0 ? common[below(10)] : ir::op_name(ops_[1 + below(ops_.size() - 1)]);
  }

  template <typename... Args>
  void emit(fmt::format_string<Args...> format, Args&&... args) {
    text_ += fmt::format(format, std::forward<Args>(args)...) + '\n';
    ++lines_;
  }

  void statements(unsigned count, unsigned depth) {
    // Every address must fit in a register.
    for (; count > 0 && lines_ < 60; --count) {
      const unsigned choice = below(depth == 0 ? 15 : 21);
      if (choice < 7) {
        compute();
      } else if (choice < 9) {
        reconverge();
      } else if (choice < 13) {
        access_memory();
      } else if (choice < 15) {
        call();
      } else if (choice < 18) {
        branch(depth - 1);
      } else if (choice < 20) {
        loop(depth - 1);
      } else {
        dispatch(depth - 1);
      }
    }
  }

  void compute() {
    switch (below(10)) {
      case 0: return emit("{} = {}", reg(), constant());
      case 1: return emit("{} = mov{} {}", reg(), narrowing(), reg());
      case 2: return below(2) == 0 ? emit("{} = opaque", reg()) : emit("opaque {}", reg());
      case 3: return emit("{} = {}{} {}, {}", reg(), operation(), narrowing(), constant(), reg());
      default: return emit("{} = {}{} {}, {}", reg(), operation(), narrowing(), reg(), operand());
    }
  }

  void reconverge() {
    const char source = reg();
    const char copy = reg();
    if (below(2) == 0) emit("{0} = {1} {0}, {2}", source, below(2) == 0 ? "and" : "or", constant());
    below(2) == 0 ? emit("{} = {}", copy, source)
                  : emit("{} = {} {}, {}", copy, operation(), source, constant());
    emit("{} = {} {}, {}", reg(), operation(), source, copy);
  }

  void access_memory() {
    const char pointer = reg();
    std::string address = fmt::format("{}", below(16));
    bool stores = below(2) == 0;
    switch (below(has_stack() ? 8 : 2)) {
      case 0: break;
      case 1:
        emit("{} = and {}, 7", pointer, reg());
        address = fmt::format("{} + {}", pointer, below(8));
        break;
      case 2:
        emit("{} = and {}, {}", pointer, reg(), below(8));
        address = fmt::format("{} + 16", pointer);
        stores = false;
        break;
      case 3:  // The address of a slot escapes.
        emit("{} = and {}, 1", pointer, reg());
        emit("{0} = add {0}, sp", pointer);
        address = pointer;
        break;
      default: address = fmt::format("sp + {}", below(2));
    }
    stores ? emit("store{} [{}], {}", narrowing(), address, operand())
           : emit("{} = load{} [{}]", reg(), narrowing(), address);
  }

  void call() {
    if (functions_ == 0) return compute();
    const unsigned callee = 1 + below(functions_);
    const std::string skip = label();
    if (callee <= function_) {
      emit("depth = add depth, 1");
      emit("if geu depth, 3 goto {}", skip);
    }
    if (below(4) == 0) {
      const char pointer = reg();
      emit("{} = &f{}", pointer, callee);
      below(2) == 0 ? emit("ra = call [{}]", pointer) : emit("ra = call [{}], f{}", pointer, callee);
    } else {
      emit("ra = call f{}", callee);
    }
    text_ += skip + ":\n";
  }

  void branch(unsigned depth) {
    const std::string other = label();
    const std::string end = label();
    emit("if {}{} {}, {} goto {}", comparison(), narrowing(), reg(), operand(), other);
    statements(below(3), depth);
    if (below(2) == 0) emit("goto {}", end);
    text_ += other + ":\n";
    statements(below(2), depth);
    text_ += end + ":\n";
  }

  void loop(unsigned depth) {
    const char counter = "ij"[depth];
    const int first = static_cast<int>(below(6)) - 2;
    const int stride = (below(2) == 0 ? 1 : -1) * static_cast<int>(1 + below(2));
    const int last = first + stride * static_cast<int>(1 + below(3));
    const std::string head = label();
    emit("{} = {}", counter, first);
    text_ += head + ":\n";
    if (below(2) == 0) emit("{} = {} {}, {}", reg(), operation(), reg(), counter);
    if (below(2) == 0) emit("{0} = add {0}, {1}", reg(), constant());
    statements(1 + below(3), depth);
    emit("{0} = add {0}, {1}", counter, stride);
    emit("if {} {}, {} goto {}", below(2) == 0 ? "ne" : stride > 0 ? "lt" : "ge", counter, last, head);
  }

  /// A computed jump, whose targets may be given or not.
  void dispatch(unsigned depth) {
    if (!has_stack()) return branch(depth);
    const char index = reg();
    const std::string first = label();
    const std::string second = label();
    emit("{} = and {}, 1", index, reg());
    emit("{0} = add {0}, &{1}", index, first);
    below(3) == 0 ? emit("goto [{}]", index) : emit("goto [{}], {}, {}", index, first, second);
    emit("{}: {} = {}", first, reg(), operand());
    text_ += second + ":\n";
  }

  void write_function() {
    const bool saves = below(2) == 0;
    emit("function f{}", function_);
    emit("sp = add sp, -4");
    emit("store [sp + 3], ra");
    if (saves) emit("store [sp + 2], s");
    statements(1 + below(4), 1);
    if (saves) emit("s = load [sp + 2]");
    const char carrier = "abcd"[below(4)];
    emit("{} = load [sp + 3]", carrier);
    emit("ra = {}", carrier);
    emit("sp = add sp, 4");
    function_ < functions_&& below(4) == 0 ? emit("goto f{}", function_ + 1) : emit("return ra");
  }

  std::mt19937_64 random_;
  std::vector<ir::Op> ops_ = ir::all_ops();
  unsigned width_;
  unsigned functions_;
  unsigned function_ = 0;
  unsigned labels_ = 0;
  unsigned lines_ = 0;
  std::string text_;
};

}  // namespace

std::string random_program(uint64_t seed) { return Generator(seed).run(); }

}  // namespace bec::analysis
