#pragma once

#include "machine/hart.h"
#include "machine/lanes/lanes.h"

namespace bec::machine::lanes {

/// Runs code written for one hart once for many lanes. It acts as the first lane, and each read drops the
/// lanes that would have read something else. Writes are held back, since only at the end is it known
/// which lanes they are for.
template <typename Word>
class AgreeingLanes final : public Hart {
 public:
  explicit AgreeingLanes(Lanes<Word>& lanes) : Hart(lanes.target), all_(lanes) {}

  void begin(Group<Word>& group, const LaneSet& candidates) {
    group_ = &group;
    lanes_ = candidates;
    leader_ = candidates.first();
    register_writes_.clear();
    storage_writes_.clear();
    outputs_.clear();
    noted_ = 0;
  }

  const LaneSet& lanes() const { return lanes_; }

  void commit() {
    const bool whole_group = lanes_ == group_->lanes;
    for (const auto& [reg, value] : register_writes_) {
      if (ir::is_temporary(reg)) continue;  // The step is over.
      if (whole_group) {
        group_->set_scalar(reg, uint64_t{1} << reg, value);
      } else {
        all_.spread(*group_, uint64_t{1} << reg);
        all_.kernels.assign(lanes_, all_.row(reg), {.value = value});
      }
    }
    const bool by_all = whole_group && all_.has_all(*group_);
    size_t shown = 0;
    for (size_t written = 0; written <= storage_writes_.size(); ++written) {
      for (; shown < outputs_.size() && outputs_[shown].after_writes == written; ++shown)
        emit(outputs_[shown]);
      if (written < storage_writes_.size()) apply(storage_writes_[written], by_all);
    }
    if (all_.hashes_traces && noted_ != 0) {
      all_.update_hashes(*group_);
      all_.kernels.update_hashes(lanes_, all_.hashes.data(), {.sum = noted_});
    }
  }

  uint64_t read(Offset offset, unsigned size) override {
    uint64_t value = 0;
    LaneMemory<Word>::for_each_part(offset, size, [&](Offset part, unsigned part_size) {
      const Field field = LaneMemory<Word>::field_of(part, part_size);
      value |= uint64_t{agree_on(all_.memory.word(part), field.mask())} >> field.shift << 8 * (part - offset);
    });
    for (const StorageWrite& write : storage_writes_) {
      for (Offset byte = std::max(offset, write.offset);
           byte < std::min(offset + size, write.offset + write.size); ++byte) {
        const unsigned shift = 8 * (byte - offset);
        value = (value & ~(uint64_t{0xff} << shift)) | (write.value >> 8 * (byte - write.offset) & 0xff)
                                                           << shift;
      }
    }
    return value;
  }

  void write(Offset offset, unsigned size, uint64_t value) override {
    storage_writes_.push_back({offset, size, value});
    if (offset == hidden::alarm) group_->deadline = group_->elapsed;
  }

  uint64_t step() override { return agree_on({all_.steps.data()}, ~uint64_t{0}) + group_->elapsed; }
  bool on_purpose(unsigned exception) override {
    return (target().expected->deliberate >> exception & 1) != 0;
  }
  void note(uint64_t mixed_event) override { noted_ += mixed_event; }

 private:
  struct StorageWrite {
    Offset offset;
    unsigned size;
    uint64_t value;
  };

  /// `length` bytes of storage from `offset`, or else `byte`.
  struct Output {
    size_t after_writes;
    uint64_t position;
    Stream stream;
    Offset offset;
    uint32_t length;
    std::optional<uint8_t> byte;
  };

  Word agree_on(Source<Word> source, uint64_t mask) {
    const auto value = static_cast<Word>(source[leader_] & mask);
    if (source.row != nullptr) all_.kernels.keep_equal(lanes_, source.row, value, static_cast<Word>(mask));
    return value;
  }

  uint64_t fast_register(ir::Register number) override {
    for (auto write = register_writes_.rbegin(); write != register_writes_.rend(); ++write) {
      if (write->first == number) return write->second;
    }
    return agree_on(all_.source(*group_, slot_of(number)), ~uint64_t{0});
  }

  void set_fast_register(ir::Register number, uint64_t value) override {
    register_writes_.emplace_back(number, static_cast<Word>(value));
  }
  void show(uint64_t position, Stream stream, Offset offset, uint32_t length) override {
    outputs_.push_back({storage_writes_.size(), position, stream, offset, length});
  }
  void show_byte(uint64_t position, Stream stream, uint8_t byte) override {
    outputs_.push_back({storage_writes_.size(), position, stream, 0, 1, byte});
  }

  void apply(const StorageWrite& write, bool by_all) {
    LaneMemory<Word>::for_each_part(write.offset, write.size, [&](Offset part, unsigned size) {
      all_.memory.store(lanes_, by_all, part, size,
                        {.value = static_cast<Word>(write.value >> 8 * (part - write.offset))});
    });
  }

  /// Output is only compared, so lanes need not agree on it.
  void emit(const Output& output) {
    const Behaviour& expected = *target().expected;
    LaneSet matching = expected.has_room(output.position, output.stream, output.length) ? lanes_ : LaneSet();
    if (all_.hashes_traces || !matching.empty()) {
      LaneMemory<Word>::for_each_part(output.offset, output.length, [&](Offset part, unsigned size) {
        const uint64_t position = output.position + (part - output.offset);
        const Source<Word> word = output.byte ? Source<Word>{.value = *output.byte} : all_.memory.word(part);
        const Field field = LaneMemory<Word>::field_of(part, size);
        if (all_.hashes_traces) hash_output(word, field, position, output.stream);
        if (matching.empty()) return;
        Word wanted = 0;
        std::memcpy(&wanted, expected.output.data() + position, size);
        wanted <<= field.shift;
        if (word.row != nullptr) {
          all_.kernels.keep_equal(matching, word.row, wanted, static_cast<Word>(field.mask()));
        } else if ((word.value & field.mask()) != wanted) {
          matching = {};
        }
      });
    }
    all_.output_differs |= lanes_ - matching;
  }

  void hash_output(Source<Word> word, Field field, uint64_t position, Stream stream) {
    const auto event = [&](Word value) {
      uint64_t sum = 0;
      for (unsigned byte = 0; byte < field.width / 8U; ++byte) {
        const uint64_t place = trace_hash::output_place(position + byte, static_cast<unsigned>(stream));
        sum += trace_hash::mix(trace_hash::Event::Output, place | (value >> (field.shift + 8 * byte) & 0xff));
      }
      return sum;
    };
    const uint64_t leading = event(word[leader_]);
    note(leading);
    if (word.row == nullptr) return;
    LaneSet alike = lanes_;
    all_.kernels.keep_equal(alike, word.row, word[leader_], static_cast<Word>(field.mask()));
    all_.update_hashes(*group_);
    (lanes_ - alike).for_each([&](unsigned lane) { all_.hashes[lane] += event(word.row[lane]) - leading; });
  }

  Lanes<Word>& all_;
  Group<Word>* group_ = nullptr;
  LaneSet lanes_;
  unsigned leader_ = 0;
  std::vector<std::pair<ir::Register, Word>> register_writes_;
  std::vector<StorageWrite> storage_writes_;
  std::vector<Output> outputs_;
  uint64_t noted_ = 0;
};

}  // namespace bec::machine::lanes
