#pragma once

#include <span>
#include <vector>

#include "machine/interpreter.h"

namespace bec::machine {

/// The part of the fault-free run from one checkpoint to the next, numbered as the first of the two.
using Window = uint32_t;

/// In which windows the fault-free run uses each register and each byte of storage.
class FutureUses {
 public:
  static constexpr Window never = ~Window{0};

  /// The accesses to an aligned word of four bytes within one window, by byte. What the window has written
  /// itself before does not count as read or shown.
  struct Visit {
    Window window = 0;
    uint8_t read = 0;
    uint8_t shown = 0;
    uint8_t written = 0;
  };

  struct Word {
    Offset offset = 0;
    /// The windows from these on do not read it, show it or write it.
    Window reads_end = 0;
    Window shows_end = 0;
    Window writes_end = 0;
    std::vector<Visit> visits;

    std::span<const Visit> visits_from(Window from) const {
      return {std::ranges::lower_bound(visits, from, {}, &Visit::window), visits.end()};
    }
    /// The first window from `from` on that may read the value which these bytes have there.
    Window first_read(Window from, uint8_t bytes, bool counts_showing) const;
    /// Whether that value becomes output.
    bool is_shown(Window from, uint8_t bytes) const;
  };

  /// The first windows, from a given one on, that read a register's value and that overwrite it.
  struct NextUse {
    Window read = never;
    Window written = never;
  };

  explicit FutureUses(Offset storage_size) : word_numbers_(storage_size / 4 + 1) {}

  /// These record the run, in order. A step's registers count as read before they are written.
  void begin_window() { registers_.emplace_back(); }
  void add_registers(RegisterUses uses) {
    registers_.back().read |= uses.read & ~registers_.back().written;
    registers_.back().written |= uses.written;
  }
  void add_access(StorageObserver::Use use, Offset offset, uint32_t length);
  void finish();

  NextUse next_use(Window from, ir::Register reg) const {
    return next_uses_[size_t{from} * fast_registers + reg];
  }
  const Word& word_at(Offset offset) const { return words_[word_numbers_[offset / 4]]; }
  /// Those that the run touches.
  std::span<const Word> words() const { return std::span(words_).subspan(1); }

 private:
  std::vector<RegisterUses> registers_;  // By window.
  std::vector<NextUse> next_uses_;
  ZeroedArray<uint32_t> word_numbers_;
  std::vector<Word> words_{1};  // The first stands for all that are never touched.
};

}  // namespace bec::machine
