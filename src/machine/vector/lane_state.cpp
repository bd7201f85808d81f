#include "machine/vector/lane_state.h"

#include "bits/word.h"

namespace bec::machine {
namespace {

constexpr size_t huge_page = size_t{2} << 20;

size_t map_size(const LaneLayout& layout) { return (layout.row_count() / sizeof(Row) + 1) * sizeof(Row); }

// A gather of bytes reads a little past the last row.
size_t total_size(const LaneLayout& layout) {
  return sizeof(LaneFrame) + map_size(layout) + (layout.row_count() + size_t{1}) * sizeof(Row);
}

}  // namespace

LaneState::LaneState(const LaneLayout& layout)
    : layout_(layout), mapping_(total_size(layout) + 2 * huge_page), infos_(layout.row_count()) {
  mapping_.prefer_huge_pages();
  uint8_t* start = mapping_.data() + (0 - reinterpret_cast<uintptr_t>(mapping_.data())) % huge_page;
  frame_ = new (start) LaneFrame;
  written_ = start + sizeof(LaneFrame);
  rows_ = new (written_ + map_size(layout)) Row[layout.row_count()];
  for (const LaneRange& range : layout.ranges()) {
    for (uint32_t word = 0; range.first_row && word < range.size / 4; ++word)
      infos_[*range.first_row + word].offset = range.offset + 4 * word;
  }
}

void LaneState::reset(const Memory& memory) {
  for (uint32_t number = 0; RowInfo& info : infos_) {
    const auto value = static_cast<uint32_t>(memory.read(info.offset, 4));
    if (std::exchange(info.first_value, value) != value) rows_[number].fill(value);
    ++number;
  }
}

template <typename Visit>
void LaneState::take_written_rows(Visit visit) {
  for (uint32_t first = 0; first < layout_.row_count(); first += 32) {
    std::array<uint64_t, 4> flags;
    std::memcpy(flags.data(), written_ + first, sizeof flags);
    if ((flags[0] | flags[1] | flags[2] | flags[3]) == 0) continue;
    std::memset(written_ + first, 0, sizeof flags);
    for (uint32_t part = 0; part < flags.size(); ++part)
      bits::for_each_bit(flags[part], [&](unsigned bit) { visit(first + 8 * part + bit / 8); });
  }
}

void LaneState::revert() {
  take_written_rows([&](uint32_t number) {
    if (!infos_[number].is_touched) rows_[number].fill(infos_[number].first_value);
  });
  for (const uint32_t number : touched_) {
    rows_[number].fill(infos_[number].first_value);
    infos_[number].is_touched = false;
    infos_[number].place_among_varying = 0;
  }
  touched_.clear();
  varying_.clear();
}

std::span<const LaneState::VaryingRow> LaneState::varying_rows() {
  take_written_rows([&](uint32_t number) {
    RowInfo& info = infos_[number];
    if (!std::exchange(info.is_touched, true)) touched_.push_back(number);
    const LaneMask differing = rows_[number].differing();
    if (info.place_among_varying != 0) {
      varying_[info.place_among_varying - 1].differing = differing;
    } else if (differing != 0) {
      varying_.push_back({number, info.offset, differing});
      info.place_among_varying = static_cast<uint32_t>(varying_.size());
    }
  });
  return varying_;
}

void LaneState::copy_lane(unsigned from, unsigned to) {
  for (Row& row : frame_->registers) row[to] = row[from];
  frame_->extra_steps[to] = frame_->extra_steps[from];
  const LaneMask both = bits::bit(from) | bits::bit(to);
  for (VaryingRow& varying : varying_) {
    if ((varying.differing & both) == 0) continue;
    rows_[varying.number][to] = rows_[varying.number][from];
    varying.differing = (varying.differing & ~bits::bit(to)) | (varying.differing >> from & 1) << to;
  }
}

}  // namespace bec::machine
