// Times the static analysis on generated 64-bit programs of several shapes, at one size and at ten times
// that. Usage: analysis_scaling [INSTRUCTIONS]

#include <fmt/core.h>

#include <cstdlib>
#include <ctime>
#include <random>
#include <string>

#include "analysis/analysis.h"
#include "text/text_form.h"

namespace {

/// Writes text-form programs with the mix of instructions that compilers emit.
class Writer {
 public:
  explicit Writer(size_t size) : size_(size) {}

  std::string one_block() && {
    work(size_);
    return finish();
  }

  /// One function of nested loops and conditions.
  std::string one_function() && {
    while (count_ < size_) nest(3);
    return finish();
  }

  /// One function, like an interpreter: every few instructions a branch, to a place nearby or back to the
  /// top.
  std::string branches() && {
    size_t block = 0;
    for (; count_ < size_; ++block) {
      text_ += fmt::format("b{}:\n", block);
      work(2);
      const std::string tested = reg();  // Loaded, so that no branch is decided and all the code is reached.
      line(fmt::format("{} = load [{}]", tested, reg()));
      line(fmt::format("if ltu {}, {} goto b{}", tested, 1 + below(64),
                       below(16) == 0 ? 0 : block + 1 + below(8)));
    }
    for (const size_t end = block + 8; block < end; ++block) text_ += fmt::format("b{}:\n", block);
    return finish();
  }

  /// Small functions with frames that call each other, some recursively.
  std::string functions() && {
    const size_t count = size_ / 100 + 1;
    line("sp = 0x7fff0000");
    line("ra = call f0");
    line("exit r0");
    for (size_t function = 0; function < count; ++function) {
      text_ += fmt::format("function f{}\n", function);
      line("sp = add sp, -32");
      line("store [sp + 24], ra");
      line("store [sp + 16], r1");
      for (size_t call = 0; count_ < (function + 1) * 100; ++call) {
        nest(1);
        const std::string skip = label();
        line(fmt::format("if eq {}, 0 goto {}", reg(), skip));
        const size_t callee = call == 0        ? function + 1
                              : below(50) == 0 ? below(count)
                                               : function + 1 + below(count - function);
        if (callee < count) line(fmt::format("ra = call f{}", callee));
        text_ += skip + ":\n";
      }
      line("r1 = load [sp + 16]");
      line("ra = load [sp + 24]");
      line("sp = add sp, 32");
      line("return ra");
    }
    return std::move(text_);
  }

 private:
  size_t below(size_t limit) { return random_() % limit; }
  std::string reg() { return fmt::format("r{}", below(26)); }
  std::string operand() { return below(2) == 0 ? reg() : std::to_string(below(64)); }
  std::string label() { return fmt::format("l{}", labels_++); }

  void line(const std::string& instruction) {
    text_ += instruction + '\n';
    ++count_;
  }

  std::string finish() {
    line("exit r0");
    return std::move(text_);
  }

  void work(size_t count) {
    constexpr const char* operations[] = {"add", "add", "add.32", "sub", "and", "or",
                                          "xor", "shl", "shr",    "mul", "ltu"};
    for (; count > 0; --count) {
      switch (below(8)) {
        case 0: line(fmt::format("{} = load [{} + 8]", reg(), reg())); break;
        case 1: line(fmt::format("store.32 [{} + 4], {}", reg(), reg())); break;
        case 2: line(fmt::format("{} = {}", reg(), operand())); break;
        default:
          line(fmt::format("{} = {} {}, {}", reg(), operations[below(std::size(operations))], reg(),
                           operand()));
      }
    }
  }

  void nest(unsigned depth) {
    work(1 + below(6));
    if (depth == 0) return;
    const std::string head = label();
    const std::string skip = label();
    line(fmt::format("i{} = 0", depth));
    text_ += head + ":\n";
    nest(depth - 1);
    line(fmt::format("if lt {}, {} goto {}", reg(), operand(), skip));
    nest(depth - 1);
    text_ += skip + ":\n";
    line(fmt::format("i{0} = add i{0}, 1", depth));
    line(fmt::format("if ne i{}, {} goto {}", depth, 2 + below(100), head));
  }

  size_t size_;
  size_t count_ = 0;
  size_t labels_ = 0;
  std::mt19937_64 random_;
  std::string text_ = "width 64\nstack sp\nsaved r1\n";
};

double seconds_to_analyse(const std::string& text) {
  const bec::ir::Program program = bec::ir::parse_text(text, "generated").program;
  const std::clock_t start = std::clock();
  const bec::analysis::Analysis analysis(program, bec::analysis::Level::Bit);
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

}  // namespace

int main(int argc, char** argv) try {
  const size_t size = argc > 1 ? std::strtoull(argv[1], nullptr, 10) : 100'000;
  if (argc > 2 || size == 0) throw std::invalid_argument("usage: analysis_scaling [INSTRUCTIONS]");
  using Shape = std::string (Writer::*)() &&;
  constexpr std::pair<const char*, Shape> shapes[] = {{"one block", &Writer::one_block},
                                                      {"one function of loop nests", &Writer::one_function},
                                                      {"one function of branches", &Writer::branches},
                                                      {"many functions", &Writer::functions}};
  fmt::print("{:28}{:>10}{:>10}{:>7}\n", "CPU seconds, instructions", size, 10 * size, "ratio");
  for (const auto& [name, shape] : shapes) {
    const double small = seconds_to_analyse((Writer(size).*shape)());
    const double large = seconds_to_analyse((Writer(10 * size).*shape)());
    fmt::print("{:28}{:10.2f}{:10.2f}{:7.1f}\n", name, small, large, large / small);
  }
  return 0;
} catch (const std::exception& error) {
  std::fputs(error.what(), stderr);
  std::fputc('\n', stderr);
  return 2;
}
