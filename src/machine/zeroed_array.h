#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <new>

namespace bec::machine {

/// A page-aligned array of zeros that costs only the pages that are written.
template <typename Element>
class ZeroedArray {
 public:
  explicit ZeroedArray(size_t count) : bytes_(count * sizeof(Element)) {
    void* mapped =
        mmap(nullptr, bytes_, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapped == MAP_FAILED) throw std::bad_alloc();
    elements_ = static_cast<Element*>(mapped);
  }
  ~ZeroedArray() { munmap(elements_, bytes_); }
  ZeroedArray(const ZeroedArray&) = delete;
  ZeroedArray& operator=(const ZeroedArray&) = delete;

  /// For an array that will be written all over: one fault then brings in two megabytes.
  void prefer_huge_pages() { madvise(elements_, bytes_, MADV_HUGEPAGE); }

  Element* data() const { return elements_; }
  Element& operator[](size_t index) const { return elements_[index]; }

 private:
  size_t bytes_;
  Element* elements_ = nullptr;
};

}  // namespace bec::machine
