#include <cstring>

#include "platform/board/layout.h"
#include "platform/host/files.h"
#include "platform/host/remarks.h"
#include "platform/host/request.h"
#include "platform/host/state.h"

// The program is the only thread of the only process, on a machine with one processor.
namespace bec::platform {
namespace {

constexpr uint64_t physical_memory = uint64_t{2} << 30;

int64_t draw_random(const Request& request) {
  constexpr uint64_t common_length = 256;
  constexpr uint64_t most_at_once = (uint64_t{32} << 20) - 1;
  uint64_t length = request.argument(1);
  if (length > common_length) {
    length = state::serves_uncommon(request.hart) ? std::min(length, most_at_once) : common_length;
  }
  return store_random_bytes(request.hart, request.argument(0), length) ? static_cast<int64_t>(length)
                                                                       : failure::bad_address;
}

int64_t tell_system_name(const Request& request) {
  constexpr size_t field_size = 65;
  std::string bytes;
  using namespace std::string_view_literals;
  for (const std::string_view field :
       {"Linux"sv, "bec"sv, "6.1.0"sv, "#1"sv, request.board.isa->linux_name, ""sv}) {
    bytes.append(field).append(field_size - field.size(), '\0');
  }
  return store_bytes(request.hart, request.argument(0), bytes) ? 0 : failure::bad_address;
}

/// The fields are the uptime, three loads, six sizes, the processes, two more sizes and the sizes' unit.
int64_t tell_system_figures(const Request& request) {
  return request.put(
      request.argument(0), request.word_size,
      {uptime(request.hart), 0, 0, 0, physical_memory, physical_memory, 0, 0, 0, 0, 1, 0, 0, 1},
      request.word_size == 4 ? 2 : 0);
}

int64_t tell_limit(const Request& request, uint64_t resource, uint64_t address, unsigned size) {
  enum Resource : uint8_t { Stack = 3, CoreFile = 4, OpenFiles = 7, Count = 16 };
  constexpr uint64_t unlimited = ~uint64_t{0};
  if (resource == Stack || !state::serves_uncommon(request.hart)) {
    return request.put(address, size, {process_stack_size, unlimited});
  }
  if (resource >= Count) return failure::invalid;
  if (resource == OpenFiles)
    return request.put(address, size, {state::descriptor_count, state::descriptor_count});
  return request.put(address, size, {resource == CoreFile ? 0 : unlimited, unlimited});
}

int64_t set_limit(const Request& request) {
  remark(request.hart, Remark::NoEffect, "setrlimit");
  return 0;
}

int64_t exchange_limit(const Request& request) {
  if (is_first_run(request.hart) && request.argument(2) != 0) set_limit(request);
  return request.argument(3) == 0 ? 0 : tell_limit(request, request.argument(1), request.argument(3), 8);
}

int64_t tell_affinity(const Request& request) {
  const uint64_t size = request.argument(1);
  if (size == 0 || size % request.word_size != 0) return failure::invalid;
  const int64_t stored = request.put(request.argument(2), request.word_size, {1});
  return stored != 0 ? stored : request.word_size;
}

int64_t set_affinity(const Request& request) {
  const std::optional<uint64_t> processors = request.hart.load(request.argument(2), 1);
  return !processors ? failure::bad_address : (*processors & 1) != 0 ? 0 : failure::invalid;
}

int64_t tell_processor(const Request& request) {
  for (const unsigned index : {0, 1}) {
    const uint64_t address = request.argument(index);
    if (address != 0 && request.put(address, 4, {0}) != 0) return failure::bad_address;
  }
  return 0;
}

/// There is nobody to wake, and nobody who would end a wait.
int64_t use_futex(const Request& request) {
  enum Operation : uint8_t { Wait = 0, Wake = 1, WaitForBits = 9 };
  const uint64_t operation = request.argument(1) & 0x7f;
  if (operation == Wake) return 0;
  if ((operation != Wait && operation != WaitForBits) || !state::serves_uncommon(request.hart)) {
    return failure::unserved;
  }
  const std::optional<uint64_t> value = request.hart.load(request.argument(0), 4);
  if (!value) return failure::bad_address;
  return static_cast<int32_t>(*value) != request.integer(2) ? failure::try_again : failure::unserved;
}

}  // namespace

Answer answer_process_call(const Request& request) {
  using enum Call;
  constexpr int64_t default_priority = 20;
  switch (request.call) {
    case Getrandom: return draw_random(request);
    case Uname: return tell_system_name(request);
    case Sysinfo: return tell_system_figures(request);
    case Prlimit: return exchange_limit(request);
    case Getrlimit: return tell_limit(request, request.argument(0), request.argument(1), request.word_size);
    case Setrlimit: return set_limit(request);
    case SchedGetaffinity: return tell_affinity(request);
    case SchedSetaffinity: return set_affinity(request);
    case Getcpu: return tell_processor(request);
    case Getpriority: return default_priority;
    case Futex:
    case Futex64: return use_futex(request);
    case SetTidAddress:
    case Getpid:
    case Getppid:
    case Gettid:
    case Getpgid:
    case Getsid: return process_id;
    case Getuid:
    case Geteuid:
    case Getgid:
    case Getegid: return user_id;
    case Getgroups:
    case SchedGetscheduler:
    case SchedYield:
    case SetRobustList: return 0;
    // Linux 6.1 lacks the first, and may be built without the second. The C library expects that.
    case Hwprobe:
    case Rseq: return failure::not_implemented;
    default: return std::nullopt;
  }
}

}  // namespace bec::platform
