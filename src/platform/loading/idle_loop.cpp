#include "platform/loading/idle_loop.h"

namespace bec::platform {
namespace {

class IdleLoopDecoder final : public ir::Decoder {
 public:
  IdleLoopDecoder(std::shared_ptr<const ir::Decoder> decoder, uint64_t address)
      : decoder_(std::move(decoder)), address_(address) {}

  ir::MicroOps decode(std::span<const uint8_t> bytes, uint64_t address) const override {
    ir::MicroOps operations = decoder_->decode(bytes, address);
    const ir::Instruction jump = operations.front();
    if (address != address_ || jump.kind != ir::Kind::Jump || jump.target != address) return operations;
    return ir::sequence({{.kind = ir::Kind::Opaque, .width = jump.width, .service = idle_service}, jump},
                        address, jump.size);
  }

  std::string disassemble(std::span<const uint8_t> bytes, uint64_t address) const override {
    return decoder_->disassemble(bytes, address);
  }

 private:
  std::shared_ptr<const ir::Decoder> decoder_;
  uint64_t address_;
};

}  // namespace

std::shared_ptr<const ir::Decoder> with_idle_loop(std::shared_ptr<const ir::Decoder> decoder,
                                                  uint64_t address) {
  return std::make_shared<IdleLoopDecoder>(std::move(decoder), address);
}

machine::Effect end_if_idle(const ir::Instruction& instruction, machine::Hart& hart) {
  return hart.read(machine::hidden::alarm, 8) == 0 ? machine::Effect::ends(machine::ending::sleep)
                                                   : machine::Effect::proceeds(instruction.next_pc());
}

}  // namespace bec::platform
