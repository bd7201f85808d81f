#pragma once

#include <initializer_list>
#include <optional>

#include "platform/host/failure.h"
#include "platform/host/linux_calls.h"

namespace bec::platform {

class Descriptors;

/// The system calls that are served, by their numbers and names in Linux's generic table.
enum class Call : uint64_t {
  Getcwd = 17,
  Dup = 23,
  Dup3 = 24,
  Fcntl = 25,
  Ioctl = 29,
  Flock = 32,
  Mkdirat = 34,
  Unlinkat = 35,
  Renameat = 38,
  Truncate = 45,
  Ftruncate = 46,
  Fallocate = 47,
  Faccessat = 48,
  Fchmod = 52,
  Fchmodat = 53,
  Openat = 56,
  Close = 57,
  Lseek = 62,
  Read = 63,
  Write = 64,
  Readv = 65,
  Writev = 66,
  Pread = 67,
  Pwrite = 68,
  Preadv = 69,
  Pwritev = 70,
  Pselect = 72,
  Ppoll = 73,
  Readlinkat = 78,
  Fstatat = 79,
  Fstat = 80,
  Sync = 81,
  Fsync = 82,
  Fdatasync = 83,
  Exit = 93,
  ExitGroup = 94,
  SetTidAddress = 96,
  Futex = 98,
  SetRobustList = 99,
  Nanosleep = 101,
  Getitimer = 102,
  Setitimer = 103,
  ClockGettime = 113,
  ClockGetres = 114,
  ClockNanosleep = 115,
  SchedGetscheduler = 120,
  SchedSetaffinity = 122,
  SchedGetaffinity = 123,
  SchedYield = 124,
  Kill = 129,
  Tkill = 130,
  Tgkill = 131,
  Sigaltstack = 132,
  Sigaction = 134,
  Sigprocmask = 135,
  Sigpending = 136,
  Getpriority = 141,
  Times = 153,
  Getpgid = 155,
  Getsid = 156,
  Getgroups = 158,
  Uname = 160,
  Getrlimit = 163,
  Setrlimit = 164,
  Getrusage = 165,
  Umask = 166,
  Getcpu = 168,
  Gettimeofday = 169,
  Getpid = 172,
  Getppid = 173,
  Getuid = 174,
  Geteuid = 175,
  Getgid = 176,
  Getegid = 177,
  Gettid = 178,
  Sysinfo = 179,
  Brk = 214,
  Munmap = 215,
  Mremap = 216,
  Mmap = 222,
  Fadvise = 223,
  Mprotect = 226,
  Msync = 227,
  Mlock = 228,
  Munlock = 229,
  Mlockall = 230,
  Munlockall = 231,
  Madvise = 233,
  Hwprobe = 258,
  FlushIcache = 259,
  Prlimit = 261,
  Renameat2 = 276,
  Getrandom = 278,
  Statx = 291,
  Rseq = 293,
  ClockGettime64 = 403,
  ClockGetres64 = 406,
  ClockNanosleep64 = 407,
  Pselect64 = 413,
  Ppoll64 = 414,
  Futex64 = 422,
  Faccessat2 = 439,
  // newlib's proxy kernel has these too.
  Open = 1024,
  Unlink = 1026,
  Mkdir = 1030,
  Access = 1033,
  Stat = 1038,
  Lstat = 1039,
};

inline constexpr int64_t process_id = 1000;
inline constexpr int64_t user_id = 1000;

/// One system call, while it is being served.
struct Request {
  const Board& board;
  machine::Hart& hart;
  Call call;
  const std::function<uint64_t(unsigned)>& argument;
  unsigned word_size = board.isa->width / 8;

  /// An argument of the type `int`.
  int32_t integer(unsigned index) const { return static_cast<int32_t>(argument(index)); }
  /// An argument of 64 bits, which takes two registers on a 32-bit machine.
  int64_t wide(unsigned index) const;
  /// Stores a structure whose fields all have one size, and `zeros` further fields. Returns 0 or a failure.
  int64_t put(uint64_t address, unsigned size, std::initializer_list<uint64_t> fields,
              size_t zeros = 0) const;
};

/// A call's result, which is a `failure` if it is below 0. Each of these gives none for a call of another.
using Answer = std::optional<int64_t>;
Answer answer_file_call(const Request& request);
Answer answer_path_call(const Request& request, Descriptors& descriptors);
Answer answer_memory_call(const Request& request);
Answer answer_time_call(const Request& request);
Answer answer_process_call(const Request& request);
Answer answer_signal_call(const Request& request);

/// The signal of a timer that has run out, unless the program ignores it.
std::optional<unsigned> expired_timer(machine::Hart& hart);
bool ignores_signal(machine::Hart& hart, uint64_t signal);
/// The whole seconds since the program started.
uint64_t uptime(machine::Hart& hart);

}  // namespace bec::platform
