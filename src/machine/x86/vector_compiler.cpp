// Turns vector blocks into AVX2 or AVX-512 code, and runs it.
#include "ir/evaluate.h"
#include "machine/x86/vector_accesses.h"

namespace bec::machine::x86 {
namespace {

using Kind = Node::Kind;

constexpr Gpq frame = VectorAssembler::frame;
constexpr Gpq column = VectorAssembler::column;
constexpr Gpq steps_left = VectorAssembler::steps_left;

/// What the generated function returns, in rax and rdx.
struct Departure {
  uint64_t block;
  uint64_t steps_left;
};
using Function = Departure(LaneFrame* frame, const uint8_t* shared_storage, const uint8_t* entry,
                           uint64_t steps_left, uint64_t row_bytes);

template <ir::Op Division>
void divide_lanes(LaneFrame* state, const ir::Instruction* /*instruction*/, unsigned lanes,
                  unsigned /*first_byte*/) {
  auto& [a, b, result] = state->arguments;
  for (unsigned lane = 0; lane < lanes; ++lane) result[lane] = ir::evaluate(Division, 32, a[lane], b[lane]);
}

void evaluate_lanes(LaneFrame* state, const ir::Instruction* instruction, unsigned lanes,
                    unsigned /*first_byte*/) {
  auto& [a, b, result] = state->arguments;
  for (unsigned lane = 0; lane < lanes; ++lane)
    result[lane] = ir::compute(*instruction, 32, a[lane], b[lane]);
}

/// `first_byte` is the vector's place in a row.
void fail_zero_lanes(LaneFrame* state, const ir::Instruction* /*instruction*/, unsigned lanes,
                     unsigned first_byte) {
  for (unsigned lane = 0; lane < lanes; ++lane)
    state->failed |= LaneMask{state->arguments[0][lane] == 0} << (first_byte / 4 + lane);
}

auto* evaluator_for(const Operation& operation) {
  using enum ir::Op;
  if (operation.kind == Operation::Kind::ZeroCheck) return &fail_zero_lanes;
  if (operation.kind != Operation::Kind::Compute) return &evaluate_lanes;
  return operation.op == Div           ? &divide_lanes<Div>
         : operation.op == DivUnsigned ? &divide_lanes<DivUnsigned>
         : operation.op == Rem         ? &divide_lanes<Rem>
                                       : &divide_lanes<RemUnsigned>;
}

/// Emits what one block does to one vector. It must last until the code is finished.
class BodyEmitter {
 public:
  BodyEmitter(VectorAssembler& assembler, VectorAccessRoutines& routines, const VectorProgram& program,
              const VectorBlock& block)
      : assembler_(assembler),
        code_(assembler.code()),
        block_(block),
        registers_(assembler, block),
        accesses_(assembler, registers_, routines, program, block) {}

  void emit() {
    const std::vector<Node>& nodes = block_.graph.nodes();
    for (NodeId id = 0; id < nodes.size(); ++id) {
      if (nodes[id].kind == Kind::Register || nodes[id].kind == Kind::Constant || !registers_.is_live(id))
        continue;
      nodes[id].is_access() ? accesses_.emit(id) : emit_computation(id, nodes[id]);
      registers_.finish(id);
    }
    registers_.store_results();
    if (block_.decision == Node::none) return;
    const Vec decision = registers_.in_register(block_.decision);
    assembler_.move(assembler_.row(offsetof(LaneFrame, decision)), decision);
    code_.vpbroadcastd(assembler_.reg(0), assembler_.field(offsetof(LaneFrame, decision), 4));
    assembler_.find_equal_lanes(assembler_.reg(0), decision, assembler_.reg(0));
    code_.and_(VectorAssembler::agreement, eax);
  }

 private:
  void emit_computation(NodeId id, const Node& node) {
    if (node.kind == Kind::Evaluate) return emit_call(id, node);
    if (node.kind == Kind::Select) {
      const Vec mask = registers_.in_register(node.mask);
      const Vec elsewhere = registers_.in_register(node.b);
      const asmjit::Operand there = registers_.in_register_or_memory(node.a);
      return assembler_.select(registers_.result_of(id, true), mask, there, elsewhere);
    }
    const bool commutes = node.kind == Kind::Add || node.kind == Kind::Multiply || node.kind == Kind::And ||
                          node.kind == Kind::Or || node.kind == Kind::Xor || node.kind == Kind::Equal;
    const bool swaps = commutes && !registers_.has_register(node.a) && registers_.has_register(node.b);
    const Vec a = registers_.in_register(swaps ? node.b : node.a);
    if (node.kind == Kind::MultiplyHigh || node.kind == Kind::MultiplyHighUnsigned) {
      const Vec b = registers_.in_register(node.b);
      return assembler_.multiply_high(node.kind == Kind::MultiplyHigh, registers_.result_of(id, true), a, b);
    }
    const bool shifts = node.kind == Kind::ShiftLeft || node.kind == Kind::ShiftRight ||
                        node.kind == Kind::ShiftRightArithmetic;
    const std::optional<uint32_t> amount = shifts ? registers_.constant_of(node.b) : std::nullopt;
    const asmjit::Operand b =
        amount ? Imm(*amount) : registers_.in_register_or_memory(swaps ? node.a : node.b);
    assembler_.binary(node.kind, registers_.result_of(id, true), a, b);
  }

  void emit_call(NodeId id, const Node& node) {
    assembler_.move(assembler_.argument(0), registers_.in_register(node.a));
    assembler_.move(assembler_.argument(1), registers_.in_register(node.b));
    registers_.free_all();
    accesses_.forget_tests();
    code_.vzeroupper();
    code_.mov(rdi, frame);
    code_.mov(rsi, node.operation->instruction);
    code_.mov(edx, assembler_.lanes());
    code_.mov(rcx, column);
    code_.sub(rcx, frame);
    code_.mov(rax, evaluator_for(*node.operation));
    code_.call(rax);
    assembler_.move(registers_.result_of(id, false), assembler_.argument(2));
  }

  VectorAssembler& assembler_;
  CodeBuffer& code_;
  const VectorBlock& block_;
  VectorRegisters registers_;
  VectorAccesses accesses_;
};

class VectorCompiler {
 public:
  VectorCompiler(const VectorProgram& program, CodeKind kind)
      : program_(program), assembler_(code_, kind), routines_(assembler_, program) {}

  unsigned width() const { return assembler_.lanes(); }

  std::optional<ExecutableCode> compile(std::vector<uint32_t>& entries) {
    emit_frame();
    for (const VectorBlock& block : program_.blocks) {
      labels_.push_back(code_.newLabel());
      if (!block.is_detour) heads_[block.pc] = labels_.back();
    }
    for (uint32_t number = 0; number < program_.blocks.size(); ++number) {
      entries.push_back(code_.offset());
      emit_block(number);
    }
    code_.emit_deferred();
    assembler_.emit_constants();
    return code_.finish();
  }

 private:
  void emit_frame() {
    const std::array preserved = {rbx, rbp, r12, r13, r14, r15, rax};  // The last aligns the stack.
    for (const Gpq& reg : preserved) code_.push(reg);
    code_.mov(frame, rdi);
    code_.mov(VectorAssembler::shared_storage, rsi);
    code_.mov(steps_left, rcx);
    code_.lea(VectorAssembler::columns_end, ptr(rdi, r8));
    code_.jmp(rdx);

    code_.bind(leave_);
    code_.vzeroupper();
    code_.mov(rdx, steps_left);
    code_.pop(rcx);
    std::for_each(preserved.rbegin() + 1, preserved.rend(), [&](const Gpq& reg) { code_.pop(reg); });
    code_.ret();
  }

  void emit_block(uint32_t number) {
    const VectorBlock& block = program_.blocks[number];
    const bool decides = block.decision != Node::none;
    code_.bind(labels_[number]);
    code_.mov(rax, &program_.executions[number]);
    code_.inc(qword_ptr(rax));
    code_.mov(column, frame);
    if (decides) code_.mov(VectorAssembler::agreement, assembler_.all_lanes());
    const Label body = code_.newLabel();
    code_.bind(body);
    bodies_.emplace_back(assembler_, routines_, program_, block).emit();
    code_.add(column, assembler_.bytes());
    code_.cmp(column, VectorAssembler::columns_end);
    code_.jb(body);

    const Label stop = code_.out_of_line([=, this] {
      code_.mov(eax, number);
      code_.jmp(leave_);
    });
    const auto label_of = [&](size_t exit) {
      const auto head = heads_.find(block.exits[exit].pc);
      return head != heads_.end() ? head->second : stop;
    };
    code_.sub(steps_left, block.steps);
    code_.mov(eax, assembler_.field(offsetof(LaneFrame, extra_steps), 4));
    code_.cmp(steps_left, rax);
    code_.jle(stop);
    if (!decides) return void(code_.jmp(label_of(0)));
    code_.cmp(VectorAssembler::agreement, assembler_.all_lanes());
    code_.jne(block.detour ? labels_[*block.detour] : stop);
    code_.mov(eax, assembler_.field(offsetof(LaneFrame, decision), 4));
    if (block.exits.size() == 2 && !block.is_indirect) {
      code_.test(eax, eax);
      code_.jnz(label_of(1));
      return void(code_.jmp(label_of(0)));
    }
    code_.search(
        0, block.exits.size(), stop,
        [&](size_t exit) { code_.cmp(eax, static_cast<int32_t>(block.exits[exit].decision)); },
        [&](size_t exit) { code_.jmp(label_of(exit)); });
  }

  const VectorProgram& program_;
  CodeBuffer code_;
  VectorAssembler assembler_;
  VectorAccessRoutines routines_;
  std::deque<BodyEmitter> bodies_;
  Label leave_ = code_.newLabel();
  std::vector<Label> labels_;  // By block.
  absl::flat_hash_map<uint64_t, Label> heads_;
};

class CompiledBlocks final : public VectorCode {
 public:
  CompiledBlocks(const VectorProgram& program, unsigned width, ExecutableCode code,
                 std::vector<uint32_t> entries)
      : frame_(program.state.frame()),
        shared_storage_(program.shared_storage),
        width_(width),
        code_(std::move(code)),
        entries_(std::move(entries)) {}

  unsigned width() const override { return width_; }

  Stop run(uint32_t block, unsigned lanes, uint32_t steps) override {
    const uint64_t allowed = uint64_t{steps} + frame_.extra_steps[0];
    const Departure departure = code_.function_at<Function>(0)(
        &frame_, shared_storage_, code_.at(entries_[block]), allowed, uint64_t{4} * lanes);
    return {static_cast<uint32_t>(departure.block), static_cast<uint32_t>(allowed - departure.steps_left)};
  }

 private:
  LaneFrame& frame_;
  const uint8_t* shared_storage_;
  unsigned width_;
  ExecutableCode code_;
  std::vector<uint32_t> entries_;
};

}  // namespace
}  // namespace bec::machine::x86

namespace bec::machine {

std::unique_ptr<VectorCode> compile_vector(const VectorProgram& program, CodeKind kind) try {
  x86::VectorCompiler compiler(program, kind);
  std::vector<uint32_t> entries;
  std::optional<ExecutableCode> code = compiler.compile(entries);
  if (!code) return nullptr;
  return std::make_unique<x86::CompiledBlocks>(program, compiler.width(), std::move(*code),
                                               std::move(entries));
} catch (const x86::TooManyValues&) {
  return nullptr;
}

}  // namespace bec::machine
