#include "platform/host/request.h"
#include "platform/host/state.h"

// No signal is ever delivered. These calls only keep what the program sets, so that it can ask for it again.
namespace bec::platform {
namespace {

constexpr uint64_t signal_kill = 9;
constexpr uint64_t signal_stop = 19;
constexpr uint64_t unblockable = uint64_t{1} << (signal_kill - 1) | uint64_t{1} << (signal_stop - 1);

int64_t set_action(const Request& request) {
  machine::Hart& hart = request.hart;
  const unsigned word_size = request.word_size;
  const uint64_t signal = request.argument(0);
  const uint64_t action = request.argument(1);
  if (signal == 0 || signal > state::signal_count) return failure::invalid;
  if (action != 0 && (signal == signal_kill || signal == signal_stop)) return failure::invalid;

  const std::array cells = {state::signal_handlers[signal - 1], state::signal_flags[signal - 1],
                            state::signal_masks[signal - 1]};
  const std::array earlier = {cells[0].get(hart), cells[1].get(hart), cells[2].get(hart)};
  if (action != 0) {
    const std::optional<uint64_t> handler = hart.load(action, word_size);
    const std::optional<uint64_t> flags = hart.load(action + word_size, 4);
    const std::optional<uint64_t> mask = hart.load(action + 2 * word_size, 8);
    if (!handler || !flags || !mask) return failure::bad_address;
    cells[0].set(hart, *handler);
    cells[1].set(hart, *flags);
    cells[2].set(hart, *mask & ~unblockable);
  }
  const uint64_t answer = request.argument(2);
  if (answer == 0) return 0;
  const int64_t stored = request.put(answer, word_size, {earlier[0], earlier[1]});
  return stored != 0 ? stored : request.put(answer + 2 * word_size, 8, {earlier[2]});
}

int64_t set_mask(const Request& request) {
  enum How : uint8_t { Block, Unblock, Replace };
  const uint64_t earlier = state::blocked_signals.get(request.hart);
  if (request.argument(1) != 0) {
    const std::optional<uint64_t> given = request.hart.load(request.argument(1), 8);
    const uint64_t how = request.argument(0);
    if (!given) return failure::bad_address;
    if (how > Replace) return failure::invalid;
    const uint64_t mask = how == Block ? earlier | *given : how == Unblock ? earlier & ~*given : *given;
    state::blocked_signals.set(request.hart, mask & ~unblockable);
  }
  return request.argument(2) == 0 ? 0 : request.put(request.argument(2), 8, {earlier});
}

int64_t set_stack(const Request& request) {
  constexpr uint64_t disabled = 2;
  machine::Hart& hart = request.hart;
  const unsigned word_size = request.word_size;
  const uint64_t address = state::signal_stack[0].get(hart);
  const uint64_t size = state::signal_stack[1].get(hart);
  if (const uint64_t given = request.argument(0); given != 0) {
    const std::optional<uint64_t> new_address = hart.load(given, word_size);
    const std::optional<uint64_t> flags = hart.load(given + word_size, 4);
    const std::optional<uint64_t> new_size = hart.load(given + 2 * word_size, word_size);
    if (!new_address || !flags || !new_size) return failure::bad_address;
    state::signal_stack[0].set(hart, *flags == disabled ? 0 : *new_address);
    state::signal_stack[1].set(hart, *flags == disabled ? 0 : *new_size);
  }
  const uint64_t answer = request.argument(1);
  return answer == 0 ? 0 : request.put(answer, word_size, {address, size == 0 ? disabled : 0, size});
}

/// A call that would have an effect has ended the run before it gets here.
int64_t send_harmless(const Request& request) {
  const int32_t process = request.integer(0);
  return process == process_id || process == 0 || process == -process_id ? 0 : failure::no_process;
}

}  // namespace

Answer answer_signal_call(const Request& request) {
  using enum Call;
  switch (request.call) {
    case Sigaction: return set_action(request);
    case Sigprocmask: return set_mask(request);
    case Sigaltstack: return set_stack(request);
    case Sigpending: return request.put(request.argument(0), 8, {0});
    case Kill:
    case Tkill:
    case Tgkill: return send_harmless(request);
    default: return std::nullopt;
  }
}

bool ignores_signal(machine::Hart& hart, uint64_t signal) {
  constexpr uint64_t by_default = 0;
  constexpr uint64_t ignore = 1;
  constexpr uint64_t ignored_by_default[] = {17, 18, 23, 28};  // SIGCHLD, SIGCONT, SIGURG and SIGWINCH.
  if (signal == 0 || signal > state::signal_count) return false;
  const uint64_t handler = state::signal_handlers[signal - 1].get(hart);
  return handler == ignore || (handler == by_default && std::ranges::count(ignored_by_default, signal) != 0);
}

}  // namespace bec::platform
