#include "machine/vector/batch.h"

#include "bits/word.h"

namespace bec::machine {
namespace {

using Use = StorageObserver::Use;

// All were chosen by measurement, and none affects a result.
constexpr uint64_t shortest_skip = 8000;
constexpr uint64_t shortest_pause = 200;  // Between two reviews.
constexpr uint64_t long_pause = 1024;
constexpr uint64_t shortest_stay = 2000;  // A run that drops out sooner is less welcome next time.
constexpr unsigned fewest_lanes = 12;

constexpr uint64_t longest_call = uint64_t{1} << 30;

/// Visits each word that the bytes lie in, with their bits there.
template <typename Visit>
void for_each_word(Offset offset, uint32_t length, Visit visit) {
  for (uint32_t done = 0; done < length;) {
    const uint32_t place = (offset + done) % 4;
    const uint32_t part = std::min(length - done, 4 - place);
    visit(offset + done - place, static_cast<uint32_t>(bits::low_mask(8 * part) << 8 * place));
    done += part;
  }
}

std::optional<uint32_t> row_of(const LaneLayout& layout, Offset offset) {
  const LaneRange* range = layout.range_of(offset);
  if (range == nullptr || !range->first_row) return std::nullopt;
  return *range->first_row + (offset - range->offset) / 4;
}

}  // namespace

Batch::Batch(const Stage& stage, const Target& target, const VectorBlocks::Setting& setting,
             BlockVersions& versions)
    : stage_(stage),
      target_(target),
      fault_free_(setting.fault_free),
      checkpoints_(setting.checkpoints),
      layout_(setting.layout),
      state_(setting.state),
      frame_(setting.state.frame()),
      versions_(versions),
      is_eager_(setting.is_eager) {}

bool Batch::can_take(const SuspendedRun& run, const Checkpoint& checkpoint) const {
  if (!run.is_at(checkpoint) || (run.lag != 0 && fault_free_.uses_time())) return false;
  if (run.cutoff != nullptr && run.cutoff->step <= checkpoint.step) return false;
  return std::ranges::none_of(run.words(), [&](uint64_t packed) {
    const Offset offset = WordDifference::from(packed).offset;
    const LaneRange* range = layout_.range_of(offset);
    return hidden::is_always_read(offset) || (range != nullptr && !range->first_row);
  });
}

int64_t Batch::lag_of(unsigned lane) const {
  return occupants_[lane].run->lag + int64_t{frame_.extra_steps[lane]} - int64_t{frame_.extra_steps[0]};
}

// Nothing else has ended it on its way there, so it has been a hang since the budget was spent.
bool Batch::is_over_budget(unsigned lane, uint64_t step) const {
  return step + lag_of(lane) > (cutoff_ != nullptr ? cutoff_->budget : target_.max_steps);
}

void Batch::load(std::span<SuspendedRun*> runs) {
  const Core& origin = stage_.origin().core;
  for (unsigned reg = 0; reg < fast_registers; ++reg)
    frame_.registers[reg].fill(static_cast<uint32_t>(origin.registers[reg]));
  frame_.extra_steps.fill(0);
  used_lanes_ = 1;
  for (SuspendedRun* member : runs) {
    SuspendedRun& run = *member;
    const unsigned lane = used_lanes_++;
    occupants_[lane] = {&run, run.output_differs};
    const uint64_t* change = run.data;
    bits::for_each_bit(run.changed_registers,
                       [&](unsigned reg) { frame_.registers[reg][lane] ^= *change++; });
    for (const uint64_t packed : run.words()) {
      const WordDifference word = WordDifference::from(packed);
      // Neither the fault-free run nor a lane that does not fail comes to a word without a row.
      const std::optional<uint32_t> row = row_of(layout_, word.offset);
      row ? void(state_.row_to_write(*row)[lane] ^= word.bits)
          : void(occupants_[lane].has_words_without_rows = true);
    }
  }
  cutoff_ = runs.front()->cutoff;
  first_step_ = step_ = origin.step;
  pc_ = origin.pc;
  rows_reviewed_ = 0;
}

Batch::Yield Batch::run(std::span<SuspendedRun*> runs, Window checkpoint, VectorTier::Listener& listener,
                        std::vector<SuspendedRun*>& given_back) {
  yield_ = {};
  given_back_ = &given_back;
  listener_ = &listener;
  load(runs);
  domain_ = checkpoints_[checkpoint].domain;
  const std::span<const SpecialStep> specials = checkpoints_.special_steps();
  auto special = std::ranges::lower_bound(specials, step_, {}, &SpecialStep::step);
  const uint64_t last = std::min(checkpoints_.special_steps_end(),
                                 cutoff_ != nullptr && cutoff_->is_reached ? cutoff_->step : ~uint64_t{0});
  for (Window reviewed_at = next_review(checkpoint); used_lanes_ > 1;) {
    const uint64_t review_step = reviewed_at == checkpoints_.end() ? last : checkpoints_[reviewed_at].step;
    if (step_ == last) {
      suspend_and_remove(faulty_lanes(), /*are_dropouts=*/false);
    } else if (step_ == review_step) {
      review(reviewed_at);
      reviewed_at = next_review(reviewed_at);
    } else if (special != specials.end() && step_ == special->step) {
      take_special_step(*special++);
    } else {
      run_code(std::min({last, review_step, special != specials.end() ? special->step : last}));
    }
  }
  state_.revert();
  return yield_;
}

// Reviews come further apart as the runs prove to last, and as they take longer.
Window Batch::next_review(Window from) {
  const uint64_t pause =
      is_eager_ ? 0
                : std::min<uint64_t>(step_ - first_step_, long_pause) + shortest_pause + 8 * rows_reviewed_;
  const uint64_t earliest = step_ + pause;
  if (earliest >= fault_free_.steps()) return checkpoints_.end();
  from = std::max(from, checkpoints_.window_of(earliest));
  // Runs that leave at a checkpoint of a higher level find more others there.
  const unsigned level = pause >= long_pause ? 1 : 0;
  do from = checkpoints_.next(from, level);
  while (from != checkpoints_.end() && !versions_.is_boundary(checkpoints_[from].pc));
  return from;
}

void Batch::run_code(uint64_t until) {
  VectorBlocks* blocks = versions_.of(domain_);
  const std::optional<uint32_t> first = blocks != nullptr ? blocks->number_at(pc_) : std::nullopt;
  if (!first) return suspend_and_remove(faulty_lanes(), /*are_dropouts=*/true);
  VectorCode& code = *blocks->code();
  const uint32_t extra_before = frame_.extra_steps[0];
  frame_.failed = frame_.scattered = 0;
  const VectorCode::Stop stop =
      code.run(*first, used_lanes_, static_cast<uint32_t>(std::min(until - step_, longest_call)));
  const uint64_t steps = uint64_t{stop.steps} + (frame_.extra_steps[0] - extra_before);
  step_ += steps;
  statistics_.vector_steps = statistics_.lane_steps += steps * (used_lanes_ - 1);
  yield_.steps += steps * (used_lanes_ - 1);
  const uint64_t slots = steps * ((used_lanes_ + code.width() - 1) / code.width() * code.width());
  statistics_.lane_slots += slots;
  yield_.slots += slots;
  const VectorBlock& block = (*blocks)[stop.block];
  if ((frame_.failed & 1) != 0 || step_ > until ||
      (block.is_indirect && frame_.decision[0] == VectorBlock::nowhere)) {
    give_back(faulty_lanes());
    used_lanes_ = 1;
    return;
  }

  const auto destination_of = [&](unsigned lane) -> uint64_t {
    if (block.decision == Node::none) return block.exits.front().pc;
    const uint32_t decision = frame_.decision[lane];
    return block.is_indirect ? decision
                             : std::ranges::find(block.exits, decision, &VectorBlock::Exit::decision)->pc;
  };
  pc_ = destination_of(0);
  const LaneMask parted = block.decision == Node::none ? 0 : frame_.decision.differing() & faulty_lanes();
  // Only the scalar tiers can tell whether an indirect transfer traps or leaves the graph.
  const LaneMask failed = (frame_.failed & faulty_lanes()) | (block.is_indirect ? parted : 0);
  const LaneMask scattered = scattered_lanes(code.width()) & ~parted;
  const LaneMask leaving = (parted | scattered) & ~failed;
  if ((failed | leaving) == 0) return;
  blocks->note_departures(stop.block, std::popcount(parted & leaving));
  give_back(failed);
  bits::for_each_bit(leaving,
                     [&](unsigned lane) { suspend(lane, destination_of(lane), /*is_dropout=*/true); });
  remove(failed | leaving);
}

// Each would slow all others of its vector.
LaneMask Batch::scattered_lanes(unsigned width) const {
  LaneMask scattered = 0;
  bits::for_each_bit(frame_.scattered, [&](unsigned first) {
    const std::span addresses = std::span(frame_.scattered_addresses.lanes).subspan(first, width);
    const uint32_t usual =
        first == 0 ? addresses.front() : std::ranges::max(addresses, {}, [&](uint32_t address) {
          return std::ranges::count(addresses, address);
        });
    for (unsigned lane = 0; lane < width; ++lane)
      scattered |= LaneMask{addresses[lane] != usual} << (first + lane);
  });
  return scattered & faulty_lanes();
}

LaneMask Batch::differing_at(Offset offset, uint32_t length) {
  LaneMask differing = 0;
  for_each_word(offset, length, [&](Offset word, uint32_t bits) {
    if (const auto row = row_of(layout_, word); row && (~differing & faulty_lanes()) != 0)
      differing |= state_.row(*row).differing(bits);
  });
  return differing & faulty_lanes();
}

void Batch::write_to_all(const SpecialStep::Access& access) {
  for_each_word(access.offset, access.length, [&](Offset word, uint32_t bits) {
    const auto value =
        static_cast<uint32_t>(word < access.offset ? access.value << 8 * (access.offset - word)
                                                   : access.value >> 8 * (word - access.offset));
    Row& row = state_.row_to_write(row_of(layout_, word).value_or(0));
    if (bits == ~uint32_t{0}) return row.fill(value);
    for (uint32_t& lane : row.lanes) lane = (lane & ~bits) | (value & bits);
  });
}

void Batch::take_special_step(const SpecialStep& special) {
  LaneMask differing = 0;
  bits::for_each_bit(special.registers.read,
                     [&](unsigned reg) { differing |= frame_.registers[reg].differing(); });
  for (const SpecialStep::Access& access : special.accesses) {
    if (access.use == Use::Read) differing |= differing_at(access.offset, access.length);
  }
  suspend_and_remove(differing & faulty_lanes(), /*are_dropouts=*/true);

  if (special.shown_register != ir::no_register) {
    const LaneMask wrong =
        frame_.registers[special.shown_register].differing(static_cast<uint32_t>(special.shown_bits));
    bits::for_each_bit(wrong & faulty_lanes(),
                       [&](unsigned lane) { occupants_[lane].output_differs = true; });
  }
  for (const SpecialStep::Access& access : special.accesses) {
    if (access.use == Use::Written) write_to_all(access);
    if (access.use == Use::Shown)
      bits::for_each_bit(differing_at(access.offset, access.length),
                         [&](unsigned lane) { occupants_[lane].output_differs = true; });
  }
  auto result = special.results.begin();
  bits::for_each_bit(special.registers.written,
                     [&](unsigned reg) { frame_.registers[reg].fill(static_cast<uint32_t>(*result++)); });
  pc_ = special.next_pc;
  domain_ = special.next_domain;
  ++step_;
  if (!special.ends_run) return;
  bits::for_each_bit(faulty_lanes(), [&](unsigned lane) {
    const Occupant& occupant = occupants_[lane];
    const bool left_graph = occupant.run->left_graph;
    listener_->ends(*occupant.run, is_over_budget(lane, fault_free_.steps())
                                       ? RunResult{Outcome::Hang, left_graph}
                                       : RunResult{occupant.output_differs ? Outcome::Sdc : Outcome::Benign,
                                                   left_graph, target_.expected->ending});
  });
  used_lanes_ = 1;
}

void Batch::review(Window checkpoint) {
  const FutureUses& uses = checkpoints_.uses();
  const uint64_t reach = std::min(step_ + (is_eager_ ? 0 : shortest_skip),
                                  (cutoff_ != nullptr ? cutoff_->step : fault_free_.steps()));
  const Window soon = checkpoints_.window_of(reach);
  LaneMask idle = faulty_lanes();
  for (unsigned reg = 0; reg < fast_registers && idle != 0; ++reg) {
    if (uses.next_use(checkpoint, reg).read <= soon) idle &= ~frame_.registers[reg].differing();
  }
  rows_reviewed_ = 0;
  if (idle != 0) {
    const std::span<const LaneState::VaryingRow> rows = state_.varying_rows();
    rows_reviewed_ = rows.size();
    for (const LaneState::VaryingRow& row : rows) {
      if ((row.differing & idle) != 0 &&
          uses.word_at(row.offset).first_read(checkpoint, 0xf, cutoff_ != nullptr) <= soon)
        idle &= ~row.differing;
    }
  }
  // A few runs do better in a later batch, with others.
  const bool are_few = !is_eager_ && used_lanes_ - std::popcount(idle) < fewest_lanes &&
                       checkpoints_.next(checkpoint - 1, 2) == checkpoint;
  suspend_and_remove(are_few ? faulty_lanes() : idle, /*are_dropouts=*/false);
}

void Batch::suspend(unsigned lane, uint64_t pc, bool is_dropout) {
  const Occupant& occupant = occupants_[lane];
  if (is_over_budget(lane, step_))
    return listener_->ends(*occupant.run, {Outcome::Hang, occupant.run->left_graph});
  const std::span<const LaneState::VaryingRow> rows = state_.varying_rows();
  data_.resize(std::max(data_.size(), fast_registers + rows.size() + occupant.run->word_count + 1));
  SuspendedRun run = *occupant.run;
  run.pc = pc;
  run.lag = lag_of(lane);
  run.output_differs = occupant.output_differs;
  run.extra_passes = {};
  run.changed_registers = 0;
  uint64_t* out = run.data = data_.data();
  for (unsigned reg = 0; reg < fast_registers; ++reg) {
    *out = frame_.registers[reg][lane] ^ frame_.registers[reg][0];
    run.changed_registers |= uint32_t{*out != 0} << reg;
    out += *out != 0 ? 1 : 0;
  }
  run.register_count = static_cast<uint8_t>(out - run.data);
  const uint64_t* first_word = out;
  for (const LaneState::VaryingRow& row : rows) {
    if ((row.differing >> lane & 1) != 0)
      *out++ = WordDifference{row.offset, state_.row(row.number)[lane] ^ state_.row(row.number)[0]}.packed();
  }
  if (occupant.has_words_without_rows)
    out = std::ranges::copy_if(occupant.run->words(), out, [&](uint64_t packed) {
            return !row_of(layout_, WordDifference::from(packed).offset);
          }).out;
  run.word_count = static_cast<uint32_t>(out - first_word);
  if (is_dropout) {
    ++yield_.dropouts;
    yield_.words += run.word_count;
    if (step_ - first_step_ < shortest_stay + 100 * run.word_count && !is_eager_) ++run.dropouts;
  }
  if (!listener_->leaves(run, step_)) give_back(bits::bit(lane));
}

void Batch::give_back(LaneMask lanes) {
  bits::for_each_bit(lanes, [&](unsigned lane) {
    ++occupants_[lane].run->dropouts;
    yield_.steps -= step_ - first_step_;
    ++yield_.dropouts;
    given_back_->push_back(occupants_[lane].run);
  });
}

// The last lanes move into the gaps, so that fewer vectors are in use.
void Batch::remove(LaneMask lanes) {
  if (lanes == faulty_lanes()) {
    used_lanes_ = 1;
    return;
  }
  state_.varying_rows();
  while (lanes != 0) {
    const unsigned gap = std::bit_width(lanes) - 1;
    const unsigned last = --used_lanes_;
    lanes &= ~bits::bit(gap);
    if (gap != last) state_.copy_lane(last, gap);
    occupants_[gap] = occupants_[last];
    state_.copy_lane(0, last);
  }
}

void Batch::suspend_and_remove(LaneMask lanes, bool are_dropouts) {
  if (lanes == 0) return;
  bits::for_each_bit(lanes, [&](unsigned lane) { suspend(lane, pc_, are_dropouts); });
  remove(lanes);
}

}  // namespace bec::machine
