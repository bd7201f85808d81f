#include "cli/heap.h"

#include <malloc.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include <cstdint>
#include <cstdlib>

namespace bec::cli {

#ifdef __GLIBC__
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

/// Grows the main thread's heap in one step, and asks for huge pages in the new part.
void reserve_huge_pages() {
  char* const old_end = static_cast<char*>(sbrk(0));
  const uintptr_t to_boundary = -reinterpret_cast<uintptr_t>(old_end) % huge_page;
  mallopt(M_TOP_PAD, reserved);
  // This block is never used or freed. It makes the next ones begin at a huge page.
  [[maybe_unused]] static void* volatile filler = nullptr;
  filler = std::malloc(mallinfo2().keepcost + to_boundary + 1);
  mallopt(M_TOP_PAD, usual_padding);
  char* const first = old_end + to_boundary;
  if (const char* end = static_cast<char*>(sbrk(0)); end > first) madvise(first, end - first, MADV_HUGEPAGE);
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
