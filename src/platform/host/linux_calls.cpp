#include "platform/host/linux_calls.h"

#include "machine/trace_hash.h"
#include "platform/host/files.h"
#include "platform/host/remarks.h"
#include "platform/host/request.h"
#include "platform/host/state.h"

namespace bec::platform {
namespace {

using machine::Effect;
using machine::Exception;

/// The calls of `purpose::further_system_calls`.
bool is_common(Call call) {
  using enum Call;
  constexpr Call common[] = {
      Fcntl,     Ioctl,         Faccessat,   Openat,       Close,          Lseek,          Read,
      Write,     Readv,         Writev,      Readlinkat,   Fstatat,        Fstat,          SetTidAddress,
      Futex,     SetRobustList, Nanosleep,   ClockGettime, ClockNanosleep, SchedYield,     Kill,
      Tkill,     Tgkill,        Sigaltstack, Sigaction,    Sigprocmask,    Times,          Uname,
      Getrusage, Gettimeofday,  Getpid,      Getppid,      Getuid,         Geteuid,        Getgid,
      Getegid,   Gettid,        Brk,         Munmap,       Mmap,           Mprotect,       Madvise,
      Hwprobe,   FlushIcache,   Prlimit,     Getrandom,    Rseq,           ClockGettime64, Open};
  return std::ranges::find(common, call) != std::end(common);
}

/// A faulty run may make these with good reason, as `qsort` does for a longer array. glibc can do without.
bool has_fallback(Call call) { return call == Call::Sysinfo || call == Call::Mremap || call == Call::Statx; }

bool is_only_of_proxy_kernel(Call call) {
  return call >= Call::Open || call == Call::Fstat || call == Call::Fstatat || call == Call::Gettimeofday;
}

/// The signal that the call sends, unless it has no effect.
std::optional<uint64_t> signal_sent(const Request& request) {
  const Call call = request.call;
  if (call != Call::Kill && call != Call::Tkill && call != Call::Tgkill) return std::nullopt;
  const uint64_t signal = request.argument(call == Call::Tgkill ? 2 : 1);
  const bool is_harmless = signal == 0 || ignores_signal(request.hart, signal);
  return is_harmless && state::serves_uncommon(request.hart) ? std::nullopt : std::optional(signal);
}

int64_t answer(const Request& request) {
  if (!is_common(request.call) && !state::serves_uncommon(request.hart)) {
    return has_fallback(request.call) ? failure::not_implemented : failure::unserved;
  }
  for (const auto part :
       {answer_file_call, answer_memory_call, answer_time_call, answer_process_call, answer_signal_call}) {
    if (const Answer answered = part(request)) return *answered;
  }
  return failure::unserved;
}

}  // namespace

int64_t Request::wide(unsigned index) const {
  return static_cast<int64_t>(word_size == 8 ? argument(index) : argument(index) | argument(index + 1) << 32);
}

int64_t Request::put(uint64_t address, unsigned size, std::initializer_list<uint64_t> fields,
                     size_t zeros) const {
  std::string bytes;
  for (const uint64_t& field : fields) bytes.append(reinterpret_cast<const char*>(&field), size);
  bytes.append(zeros * size, '\0');
  return store_bytes(hart, address, bytes) ? 0 : failure::bad_address;
}

uint64_t random_word(uint64_t index) {
  return machine::trace_hash::mix(machine::trace_hash::Event::Output, index);
}

Effect serve_system_call(const Board& board, const SystemCall& call, machine::Hart& hart) {
  const Request request{board, hart, static_cast<Call>(call.number), call.argument};
  const Effect unserved = Effect::raises(Exception::Unserved, call.number);
  if (!hart.on_purpose(state::purpose::write_and_exit)) return unserved;
  // Only a system call can show that the program has outlived a timer, so it is enough to look here.
  if (const auto signal = expired_timer(hart)) return Effect::raises(Exception::Signalled, *signal);
  if (request.call == Call::Exit || request.call == Call::ExitGroup) {
    return Effect::exits(call.argument(0) & 0xff);
  }
  if (request.call != Call::Write && !hart.on_purpose(state::purpose::further_system_calls)) return unserved;
  if (const auto signal = signal_sent(request)) return Effect::raises(Exception::Signalled, *signal);
  if (is_only_of_proxy_kernel(request.call)) sight(hart, Sighting::ProxyKernelCall);

  const int64_t result = answer(request);
  if (result != failure::unserved) return Effect::proceeds(result);
  state::unserved_call.set(hart, call.number + 1);
  return unserved;
}

}  // namespace bec::platform
