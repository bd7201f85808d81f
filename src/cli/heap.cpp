#include "cli/heap.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

namespace bec::cli {

// The sanitizer has a heap of its own.
#if defined(__GLIBC__) && !defined(__SANITIZE_ADDRESS__)
namespace {

constexpr int megabyte = 1 << 20;
constexpr uintptr_t huge_page = 2 * uintptr_t{megabyte};
/// Addresses only: a page takes memory once it is touched.
constexpr int reserved = 256 * megabyte;
constexpr int usual_padding = 128 << 10;

bool is_limited(int resource) {
  rlimit limit{};
  return getrlimit(resource, &limit) != 0 || limit.rlim_cur != RLIM_INFINITY;
}

/// Takes a block from the end of the heap that is never used or freed.
void skip(size_t size) { [[maybe_unused]] void* const volatile block = std::malloc(size); }

/// Grows the main thread's heap in one step, and asks for huge pages in the new part.
void reserve_huge_pages() {
  // A page that has been touched stays small, and growing touches the first one.
  char* const untouched = static_cast<char*>(sbrk(0)) + getpagesize();
  const uintptr_t to_boundary = -reinterpret_cast<uintptr_t>(untouched) % huge_page;
  mallopt(M_TOP_PAD, reserved);
  skip(mallinfo2().keepcost);
  mallopt(M_TOP_PAD, usual_padding);
  char* const first = untouched + to_boundary;
  const char* const end = static_cast<char*>(sbrk(0));
  if (end > first && madvise(first, end - first, MADV_HUGEPAGE) == 0) skip(to_boundary);
}

}  // namespace

void prepare_heap() {
  // A campaign frees and allocates the same few megabytes for each segment. By default glibc returns them to
  // the kernel each time.
  mallopt(M_MMAP_THRESHOLD, 32 * megabyte);
  mallopt(M_TRIM_THRESHOLD, reserved + 64 * megabyte);
  // Under a limit, the reserve would take addresses that guests and threads need.
  if (!is_limited(RLIMIT_AS) && !is_limited(RLIMIT_DATA)) reserve_huge_pages();
}
#else
void prepare_heap() {}
#endif

}  // namespace bec::cli
