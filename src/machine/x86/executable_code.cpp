#include "machine/x86/executable_code.h"

#include <sys/mman.h>

#include <algorithm>
#include <new>

namespace bec::machine {

std::optional<ExecutableCode> ExecutableCode::of(std::span<const uint8_t> bytes) {
  void* mapped =
      mmap(nullptr, bytes.size(), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  ExecutableCode code({static_cast<uint8_t*>(mapped), bytes.size()});
  std::ranges::copy(bytes, code.pages_.begin());
  if (mprotect(mapped, bytes.size(), PROT_READ | PROT_EXEC) != 0) return std::nullopt;
  return code;
}

ExecutableCode::~ExecutableCode() {
  if (!pages_.empty()) munmap(pages_.data(), pages_.size());
}

}  // namespace bec::machine
