#include "machine/runs/early_end.h"

#include "bits/word.h"
#include "machine/trace_hash.h"

namespace bec::machine {
namespace {

uint8_t bytes_of(uint32_t bits) {
  uint8_t bytes = 0;
  for (unsigned byte = 0; byte < 4; ++byte) bytes |= (bits >> 8 * byte & 0xff) != 0 ? 1 << byte : 0;
  return bytes;
}

}  // namespace

EarlyEnd::EarlyEnd(const Target& target, const FaultFreeRun& fault_free, const Checkpoints& checkpoints,
                   bool hashes_traces, uint64_t shortest_skip)
    : target_(target),
      fault_free_(fault_free),
      checkpoints_(checkpoints),
      uses_(checkpoints.uses()),
      hashes_traces_(hashes_traces),
      follows_output_(hashes_traces),
      shortest_skip_(shortest_skip * checkpoints.end() / (fault_free.steps() + 1)) {}

std::optional<RunResult> EarlyEnd::skip_ahead(SuspendedRun& run, Window& at) const {
  if (!run.is_at(checkpoints_[at]) || (run.lag != 0 && fault_free_.uses_time())) return std::nullopt;
  const Window last =
      run.cutoff != nullptr ? checkpoints_.window_of(run.cutoff->step) : checkpoints_.end() - 1;
  // A run that is late may stand at a checkpoint beyond the one where the fault-free run is cut off.
  if (at > last) return std::nullopt;
  // A short skip saves less than the further stop costs, and more so with many differences.
  const Window soon = std::min(last, at + shortest_skip_ + run.word_count / 2);
  const Window use = first_use(run, at, soon);
  if (use <= soon) return std::nullopt;

  // Only taking the last steps gives the hash of a run that is cut off.
  const bool is_settled = use > last && !(hashes_traces_ && run.cutoff != nullptr);
  const Window to = is_settled ? last + 1 : std::min(use, last);
  const uint64_t reach = !is_settled             ? checkpoints_[to].step
                         : run.cutoff != nullptr ? run.cutoff->step
                                                 : fault_free_.steps();
  if (reach + run.lag > (run.cutoff != nullptr ? run.cutoff->budget : target_.max_steps)) {
    if (hashes_traces_) return std::nullopt;
    return RunResult{Outcome::Hang, run.left_graph};
  }
  if (to == at) return std::nullopt;
  if (is_settled) return result_of(run, at);
  move(run, at, to);
  at = to;
  return std::nullopt;
}

Window EarlyEnd::first_use(const SuspendedRun& run, Window at, Window soon) const {
  Window first = FutureUses::never;
  bits::for_each_bit(run.changed_registers,
                     [&](unsigned reg) { first = std::min(first, uses_.next_use(at, reg).read); });
  // With a horizon, the window may hold output from both sides of the cut.
  const bool follows_output = follows_output_ || run.cutoff != nullptr;
  for (const uint64_t packed : run.words()) {
    if (first <= soon) break;
    const WordDifference word = WordDifference::from(packed);
    if (hidden::is_always_read(word.offset)) return at;
    const FutureUses::Word& future = uses_.word_at(word.offset);
    if (follows_output || future.reads_end > at)
      first = std::min(first, future.first_read(at, bytes_of(word.bits), follows_output));
  }
  return first;
}

void EarlyEnd::move(SuspendedRun& run, Window from, Window to) const {
  const std::span<uint64_t> words = run.words();
  const uint64_t* change = run.data;
  uint64_t* out = run.data;
  bits::for_each_bit(run.changed_registers, [&](unsigned reg) {
    *out = *change++;
    uses_.next_use(from, reg).written < to ? void(run.changed_registers &= ~(1U << reg)) : void(++out);
  });
  run.register_count = static_cast<uint8_t>(out - run.data);
  const uint64_t* first_word = out;
  for (const uint64_t packed : words) {
    WordDifference word = WordDifference::from(packed);
    const FutureUses::Word& future = uses_.word_at(word.offset);
    if (future.writes_end > from || (future.shows_end > from && !run.output_differs)) {
      for (const FutureUses::Visit& visit : future.visits_from(from)) {
        if (word.bits == 0 || visit.window >= to) break;
        run.output_differs |= (word.bits & bits::bits_of_bytes(visit.shown)) != 0;
        word.bits &= ~bits::bits_of_bytes(visit.written);
      }
    }
    if (word.bits != 0) *out++ = word.packed();
  }
  run.word_count = static_cast<uint32_t>(out - first_word);
  run.pc = checkpoints_[to].pc;
  run.extra_passes = {};
  if (hashes_traces_)
    run.trace_lead *= trace_hash::radix_to_the(checkpoints_[to].fetches - checkpoints_[from].fetches);
}

RunResult EarlyEnd::result_of(const SuspendedRun& run, Window at) const {
  // Where output is followed, none of the differences is shown.
  const auto is_shown = [&](uint64_t packed) {
    const WordDifference word = WordDifference::from(packed);
    return uses_.word_at(word.offset).is_shown(at, bytes_of(word.bits));
  };
  const bool differs = run.output_differs || (!follows_output_ && run.cutoff == nullptr &&
                                              std::ranges::any_of(run.words(), is_shown));
  const bool is_cut_off = run.cutoff != nullptr && run.cutoff->is_reached;
  RunResult result{differs ? Outcome::Sdc : Outcome::Benign, run.left_graph,
                   is_cut_off ? target_.ending_at_horizon() : target_.expected->ending};
  if (hashes_traces_) {
    result.fetches = static_cast<uint32_t>(fault_free_.steps() + run.lag);
    result.trace = fault_free_.trace() +
                   run.trace_lead * trace_hash::radix_to_the(checkpoints_[checkpoints_.end()].fetches -
                                                             checkpoints_[at].fetches);
  }
  return result;
}

}  // namespace bec::machine
