#include <mutex>

#include "campaign/models/factories.h"
#include "campaign/models/step_faults.h"
#include "ir/evaluate.h"

namespace bec::campaign {
namespace {

using machine::Fault;

/// Every thread's engine and the planner come to the same wrong encodings, and LLVM is slow to decode them.
class RememberingDecoder final : public ir::Decoder {
 public:
  explicit RememberingDecoder(std::shared_ptr<const ir::Decoder> decoder) : decoder_(std::move(decoder)) {}

  const ir::MicroOps& look_up(std::span<const uint8_t> bytes, uint64_t pc) const {
    uint64_t encoding = bytes.size();
    for (const uint8_t byte : bytes.first(std::min<size_t>(bytes.size(), FaultModel::long_instruction)))
      encoding = encoding << 8 | byte;
    const std::scoped_lock lock(mutex_);
    const auto [entry, is_new] = known_.try_emplace({pc, encoding});
    if (is_new) entry->second = decoder_->decode(bytes, pc);
    return entry->second;
  }

  ir::MicroOps decode(std::span<const uint8_t> bytes, uint64_t pc) const override {
    return look_up(bytes, pc);
  }
  std::string disassemble(std::span<const uint8_t> bytes, uint64_t pc) const override {
    return decoder_->disassemble(bytes, pc);
  }

 private:
  std::shared_ptr<const ir::Decoder> decoder_;
  mutable std::mutex mutex_;
  mutable absl::node_hash_map<std::pair<uint64_t, uint64_t>, ir::MicroOps> known_;
};

/// What the wrong encodings of one instruction are, by bit.
struct Mutations {
  uint64_t alike = 0;         ///< They do the same.
  uint64_t other_target = 0;  ///< They are the same branch, to another place.
  uint64_t illegal = 0;
};

class EncodingFaults final : public StepFaults {
 public:
  EncodingFaults(platform::Guest& guest, const ModelSetting& setting)
      : StepFaults(guest, setting, {"instruction", 8 * long_instruction}),
        decoder_(std::make_shared<RememberingDecoder>(guest.target.decoder)),
        long_faults_(shape().positions(bits::low_mask(8 * long_instruction))),
        short_faults_(guest.target.instruction_alignment > short_instruction
                          ? long_faults_
                          : shape().positions(bits::low_mask(8 * short_instruction))) {
    guest.target.decoder = decoder_;
    for (const machine::Region& region : guest.target.map.regions()) {
      if (region.executable && !shape().lasts_one_step()) guest.target.map.admit_faults(region.address);
    }
  }

  uint64_t faults_of(Location /*location*/, unsigned instruction_size) const override {
    return instruction_size > short_instruction ? long_faults_ : short_faults_;
  }

  Fault fault_at(const FaultPoint& point) const override {
    return {point.step,
            0,
            Fault::Space::Encoding,
            shape().effect,
            shape().duration,
            shape().mask_at(point.bit, bits::low_mask(8 * long_instruction))};
  }

  Plan plan(const Segment& segment, const machine::FaultFreeRun& fault_free) const override {
    Plan plan(segment);
    if (fault_free.handles_exceptions()) return plan;
    machine::Interpreter run(target());
    run.restore(segment.start);
    absl::flat_hash_map<std::pair<uint64_t, uint64_t>, Mutations> known;
    for (SiteId id = 0; id < segment.sites.size(); ++id) {
      const Site& site = segment.sites[id];
      const TracedOperation& operation = segment.operations[site.operation];
      const ir::Instruction& instruction = *operation.instruction;
      const machine::Region& region = *target().map.find(instruction.address);
      if (!region.contains(instruction.address, long_instruction)) continue;
      if (region.writable) run.advance_to(site.last);
      const uint64_t encoding = run.memory().read(region.offset_of(instruction.address), long_instruction);
      const auto [entry, is_new] = known.try_emplace({instruction.pc(), encoding});
      if (is_new) entry->second = mutate(instruction, encoding);
      const bool is_untaken =
          instruction.kind == ir::Kind::Branch && !ir::branch_taken(instruction, operation.a, operation.b);
      plan.mask_all(id, entry->second.alike | (is_untaken ? entry->second.other_target : 0));
      settle_traps(plan, id, entry->second.illegal);
    }
    return plan;
  }

 private:
  const ir::MicroOps& decode(uint64_t encoding, uint64_t pc) const {
    return decoder_->look_up(
        std::bit_cast<std::array<uint8_t, long_instruction>>(static_cast<uint32_t>(encoding)), pc);
  }

  Mutations mutate(const ir::Instruction& instruction, uint64_t encoding) const {
    Mutations found;
    const ir::MicroOps& right = decode(encoding, instruction.pc());
    bits::for_each_bit(faults_of(0, instruction.size), [&](uint8_t bit) {
      Fault fault = fault_at({.bit = bit});
      fault.mask = bits::truncate(fault.mask, 8 * instruction.size);
      // Stuck bits that are right for now may be wrong once the code is rewritten.
      if (fault.changed(encoding) == encoding &&
          !(shape().lasts_forever() && target().map.find(instruction.address)->writable))
        found.alike |= bits::bit(bit);
      if (fault.changed(encoding) == encoding) return;
      const ir::MicroOps& wrong = decode(fault.changed(encoding), instruction.pc());
      // Memory protection may refuse to fetch a longer one, which gives another trace.
      if (wrong.size() == 1 && wrong.front().kind == ir::Kind::Illegal &&
          wrong.front().size <= instruction.size)
        found.illegal |= bits::bit(bit);
      // An encoding that stays wrong may be read as data, or be fetched from its middle.
      if (!shape().lasts_one_step() || wrong.size() != right.size()) return;
      if (wrong == right) found.alike |= bits::bit(bit);
      if (right.size() != 1 || right.front().kind != ir::Kind::Branch) return;
      ir::Instruction retargeted = right.front();
      retargeted.target = wrong.front().target;
      if (retargeted == wrong.front()) found.other_target |= bits::bit(bit);
    });
    return found;
  }

  std::shared_ptr<const RememberingDecoder> decoder_;
  uint64_t long_faults_;
  uint64_t short_faults_;
};

}  // namespace

std::unique_ptr<FaultModel> encoding_faults(platform::Guest& guest, const ModelSetting& setting) {
  return std::make_unique<EncodingFaults>(guest, setting);
}

}  // namespace bec::campaign
