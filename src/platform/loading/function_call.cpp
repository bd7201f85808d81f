#include "platform/loading/function_call.h"

#include <fmt/core.h>

#include "platform/board/layout.h"
#include "platform/board/places.h"

namespace bec::platform {
namespace {

constexpr uint8_t instruction_size = 4;
constexpr uint64_t caller_size = 3 * instruction_size;  // An illegal instruction ends it.

class DecoderWithCaller final : public ir::Decoder {
 public:
  DecoderWithCaller(std::shared_ptr<const ir::Decoder> decoder, const Board& board, const FunctionCall& call)
      : decoder_(std::move(decoder)),
        width_(board.isa->width),
        link_(board.isa->convention.return_address),
        code_pointer_bits_(board.isa->code_pointer_bits),
        results_(board.results),
        call_(call) {}

  ir::MicroOps decode(std::span<const uint8_t> bytes, uint64_t address) const override {
    if (address == call_.caller && code_pointer_bits_ != 0) {
      return ir::sequence({{.kind = ir::Kind::Compute,
                            .width = width_,
                            .result = link_,
                            .a = ir::Operand::of_constant(call_.return_address() | code_pointer_bits_)},
                           {.kind = ir::Kind::Call, .width = width_, .target = call_.function}},
                          address, instruction_size);
    }
    if (address == call_.caller) {
      return {{.kind = ir::Kind::Call,
               .width = width_,
               .size = instruction_size,
               .result = link_,
               .target = call_.function,
               .address = address}};
    }
    if (address != call_.return_address()) return decoder_->decode(bytes, address);
    return {{.kind = ir::Kind::Opaque,
             .width = width_,
             .size = instruction_size,
             .service = result_service,
             .address = address,
             .implicit_reads = results_}};
  }

  std::string disassemble(std::span<const uint8_t> bytes, uint64_t address) const override {
    if (address == call_.caller) return "(call)";
    return address == call_.return_address() ? "(read the results)" : decoder_->disassemble(bytes, address);
  }

 private:
  std::shared_ptr<const ir::Decoder> decoder_;
  uint8_t width_;
  ir::Register link_;
  uint8_t code_pointer_bits_;
  std::vector<ir::Register> results_;
  FunctionCall call_;
};

}  // namespace

FunctionCall plan_call(const binary::Executable& executable, const Options& options, uint64_t function,
                       Board& board) {
  for (const std::string& name : options.results) {
    const ir::Register reg = resolve_register(*executable.isa, "--result", name);
    if (std::ranges::count(board.results, reg) != 0) continue;
    const std::vector<machine::RegisterInfo>& registers = executable.isa->registers;
    for (ir::Register field = 0; field < registers.size(); ++field) {
      if (registers[field].width != 0 && registers[field].name == registers[reg].name)
        board.results.push_back(field);
    }
  }
  if (options.results.empty() && options.observe.empty() && options.until.empty())
    board.results = {board.isa->convention.result};

  const uint64_t caller = find_free_page(board);
  board.memory.push_back({.address = caller, .size = caller_size, .executable = true});
  return {.function = function, .caller = caller};
}

void enter_function(const binary::Executable& executable, const Board& board, const FunctionCall& call,
                    machine::Target& target) {
  target.decoder = std::make_shared<DecoderWithCaller>(target.decoder, board, call);
  const arch::CallingConvention& convention = board.isa->convention;
  machine::State& start = target.start;
  const auto set = [&](ir::Register reg, uint64_t value) {
    if (reg != ir::no_register) start.registers[reg] = value;
  };
  start.pc = call.function;
  start.calls = {call.return_address()};
  set(convention.return_address, call.return_address() | board.isa->code_pointer_bits);
  set(convention.global_pointer, call.global_pointer);

  // Without picolibc's own block of thread-local variables, they get zeros at the top of the stack.
  constexpr uint64_t thread_block_size = 4096;
  const binary::Symbol* thread_block = executable.find_runtime_symbol("__tls_base", call.function);
  const uint64_t top = board.loader_stack.value_or(0);
  const bool makes_block = thread_block == nullptr && executable.is_for_linux && top != 0;
  set(convention.stack_pointer, makes_block ? top - thread_block_size : top);
  set(convention.thread_pointer, makes_block               ? top - thread_block_size / 2
                                 : thread_block != nullptr ? thread_block->address
                                                           : 0);
}

void add_caller(const FunctionCall& call, binary::Executable& executable) {
  executable.entry = call.caller;
  executable.segments.push_back({.address = call.caller,
                                 .load_address = call.caller,
                                 .size = caller_size,
                                 .bytes = std::vector<uint8_t>(caller_size),
                                 .executable = true});
  if (!executable.sections.empty()) {
    executable.sections.push_back({.address = call.caller, .size = caller_size, .executable = true});
  }
  const auto place = std::ranges::upper_bound(executable.symbols, call.caller, {}, &binary::Symbol::address);
  executable.symbols.insert(place, {.name = "(caller)", .address = call.caller});
}

machine::Effect report_results(const Board& board, machine::Hart& hart) {
  const std::vector<machine::RegisterInfo>& registers = hart.target().registers;
  uint64_t value = 0;
  for (const ir::Register& reg : board.results) {
    const machine::RegisterInfo& info = registers[reg];
    value |= hart.reg(reg) >> info.shift << info.lowest_bit;
    // The fields of one register follow each other.
    if (&reg != &board.results.back() && registers[*(&reg + 1)].name == info.name) continue;
    for (const char character : fmt::format("{}: 0x{:0{}x}\n", info.name, std::exchange(value, 0),
                                            (info.lowest_bit + info.width) / 4)) {
      hart.output_byte(machine::Stream::Standard, character);
    }
  }
  return machine::Effect::ends(machine::ending::returned);
}

}  // namespace bec::platform
