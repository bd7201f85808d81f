#include "platform/board/layout.h"
#include "platform/host/descriptors.h"
#include "platform/host/remarks.h"
#include "platform/host/request.h"
#include "platform/host/state.h"

namespace bec::platform {
namespace {

using machine::HiddenCell;

/// Memory that is handed out from the bottom up, and taken back from the top.
struct Arena {
  machine::AddressRange range;
  HiddenCell used;
  HiddenCell dirtied;
  HiddenCell refused;

  bool resize(machine::Hart& hart, uint64_t size) const {
    if (size > range.size) {
      refused.set(hart, size);
      return false;
    }
    const uint64_t old_size = used.get(hart);
    const uint64_t most = dirtied.get(hart);
    const uint64_t reused = std::min(size, most);
    if (reused > old_size) store_bytes(hart, range.address + old_size, std::string(reused - old_size, '\0'));
    used.set(hart, size);
    dirtied.set(hart, std::max(size, most));
    return true;
  }

  /// Whether the range lies in the pages that have been handed out.
  bool holds(machine::Hart& hart, uint64_t address, uint64_t length) const {
    return machine::Region{range.address, whole_pages(used.get(hart))}.contains(address, length);
  }
};

/// A length in whole pages. One that no arena could hold is cut short, so that it cannot wrap round.
uint64_t mapped_size(uint64_t length) { return whole_pages(std::min(length, machine::largest_memory + 1)); }

class MemoryCalls {
 public:
  explicit MemoryCalls(const Request& request)
      : request_(request),
        argument_(request.argument),
        hart_(request.hart),
        heap_{request.board.heap, state::heap_used, state::heap_dirtied, state::heap_refused},
        mappings_{request.board.mappings, state::mappings_used, state::mappings_dirtied,
                  state::mappings_refused} {}

  Answer answer() {
    using enum Call;
    switch (request_.call) {
      case Brk: return move_break();
      case Mmap: return map();
      case Munmap: return unmap(argument_(0), argument_(1));
      case Mremap: return remap();
      case Mprotect: return protect();
      case Madvise: return advise();
      // All memory is resident, and no cache stands between stores and fetches.
      case Msync:
      case Mlock:
      case Munlock:
      case Mlockall:
      case Munlockall:
      case FlushIcache: return 0;
      default: return std::nullopt;
    }
  }

 private:
  static constexpr uint64_t writable = 2;

  int64_t move_break() {
    const uint64_t wanted = argument_(0);
    if (wanted >= heap_.range.address) heap_.resize(hart_, wanted - heap_.range.address);
    return static_cast<int64_t>(heap_.range.address + heap_.used.get(hart_));
  }

  int64_t allocate(uint64_t length, std::string_view contents) {
    const uint64_t used = mappings_.used.get(hart_);
    if (!mappings_.resize(hart_, used + mapped_size(length))) return failure::no_memory;
    store_bytes(hart_, mappings_.range.address + used, contents);
    return static_cast<int64_t>(mappings_.range.address + used);
  }

  int64_t map() {
    constexpr uint64_t shared = 0x1;
    constexpr uint64_t fixed = 0x10;
    constexpr uint64_t anonymous = 0x20;
    const uint64_t length = argument_(1);
    const uint64_t flags = argument_(3);
    if (length == 0) return failure::invalid;
    if ((flags & fixed) != 0) {
      remark(hart_, Remark::Refused, "mmap at a fixed address");
      return failure::invalid;
    }
    if (is_first_run(hart_) && argument_(2) == 0) remark(hart_, Remark::NoEffect, "PROT_NONE in mmap");
    if ((flags & anonymous) != 0) return allocate(length, "");

    Descriptors descriptors(request_.board, hart_);
    const std::optional<File> file = descriptors.file_of(argument_(4));
    if (!file || !descriptors.can_read(argument_(4))) return failure::bad_descriptor;
    if (file->kind == File::Kind::Zero) return allocate(length, "");
    if (descriptors.file_system().status_of(*file).type() != FileStatus::regular) return failure::unserved;
    if ((flags & shared) != 0 && (argument_(2) & writable) != 0 && state::serves_uncommon(hart_)) {
      return descriptors.can_write(argument_(4)) ? failure::unserved : failure::denied;
    }
    if ((flags & shared) != 0 && file->kind == File::Kind::Made) remark(hart_, Remark::SharedMapping);
    const uint64_t first = argument_(5) * (request_.word_size == 4 ? page_size : 1);
    const std::optional<std::string> contents = descriptors.file_system().read(*file, first, length);
    return contents ? allocate(length, *contents) : failure::unserved;
  }

  int64_t unmap(uint64_t address, uint64_t length) {
    if (address % page_size != 0 || length == 0) return failure::invalid;
    const uint64_t first = address - mappings_.range.address;
    const uint64_t used = mappings_.used.get(hart_);
    if (first < used && whole_pages(length) == used - first) mappings_.resize(hart_, first);
    return 0;
  }

  int64_t remap() {
    constexpr uint64_t may_move = 1;
    const uint64_t address = argument_(0);
    const uint64_t old_size = mapped_size(argument_(1));
    const uint64_t new_size = mapped_size(argument_(2));
    if (address % page_size != 0 || old_size == 0 || new_size == 0) return failure::invalid;
    if (argument_(3) > may_move) return failure::unserved;
    if (!mappings_.holds(hart_, address, old_size)) return failure::bad_address;
    const uint64_t first = address - mappings_.range.address;
    if (first + old_size == mappings_.used.get(hart_)) {
      return mappings_.resize(hart_, first + new_size) ? static_cast<int64_t>(address) : failure::no_memory;
    }
    if (new_size <= old_size) return static_cast<int64_t>(address);
    if (argument_(3) != may_move) return failure::no_memory;
    return allocate(new_size, load_bytes(hart_, address, old_size).value_or(""));
  }

  /// The map's permissions are fixed. glibc's start-up code makes one such call, for its relocated data.
  int64_t protect() {
    if (is_first_run(hart_) && (argument_(2) & writable) == 0) {
      const bool is_start_up = !sight(hart_, Sighting::Protection) && request_.board.host.is_for_linux &&
                               argument_(0) < heap_.range.address;
      if (!is_start_up) remark(hart_, Remark::NoEffect, "mprotect");
    }
    return 0;
  }

  int64_t advise() {
    constexpr uint64_t discard = 4;
    if (argument_(2) != discard || !state::serves_uncommon(hart_)) return 0;
    const uint64_t address = argument_(0);
    const uint64_t size = mapped_size(argument_(1));
    if (address % page_size != 0) return failure::invalid;
    if (heap_.holds(hart_, address, size) || mappings_.holds(hart_, address, size)) {
      store_bytes(hart_, address, std::string(size, '\0'));
    } else {
      remark(hart_, Remark::NoEffect, "madvise");
    }
    return 0;
  }

  const Request& request_;
  const std::function<uint64_t(unsigned)>& argument_;
  machine::Hart& hart_;
  Arena heap_;
  Arena mappings_;
};

}  // namespace

Answer answer_memory_call(const Request& request) { return MemoryCalls(request).answer(); }

}  // namespace bec::platform
