#include "results/database_image.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

namespace bec::results {
namespace {

/// Offsets in the file's header.
constexpr size_t page_size_at = 16;
constexpr size_t page_count_at = 28;

constexpr size_t child_size = 4;
constexpr size_t cell_pointer_size = 2;
/// A child's page number, the record's size, its header and eight columns of eight bytes.
constexpr size_t largest_cell = child_size + 1 + 9 + 64;

/// Has room for a whole word after the last column.
using CellBuffer = std::array<uint8_t, largest_cell + 8>;

uint8_t* put_big_endian(uint8_t* place, uint64_t value, size_t size) {
  for (size_t index = size; index-- > 0; value >>= 8) place[index] = static_cast<uint8_t>(value);
  return place + size;
}

uint8_t* put_varint(uint8_t* place, uint64_t value) {
  for (int shift = (static_cast<int>(std::bit_width(value | 1)) - 1) / 7 * 7; shift > 0; shift -= 7)
    *place++ = static_cast<uint8_t>(value >> shift | 0x80);
  *place++ = value & 0x7f;
  return place;
}

/// Writes a signed integer in the fewest bytes, and its serial type. Columns are too varied for branches.
uint8_t* put_column(uint8_t* place, uint8_t& type, uint64_t value) {
  static constexpr std::array<uint8_t, 9> type_by_size = {8, 1, 2, 3, 4, 5, 5, 6, 6};
  static constexpr std::array<uint8_t, 9> stored_size = {0, 1, 2, 3, 4, 6, 6, 8, 8};
  const uint64_t magnitude = value ^ static_cast<uint64_t>(static_cast<int64_t>(value) >> 63);
  const size_t needed = (std::bit_width(magnitude | 1) / 8 + 1) * static_cast<size_t>(value != 0);
  const size_t size = stored_size[needed];
  type = type_by_size[needed];
  uint64_t word = value << (64 - 8 * size) % 64;
  if constexpr (std::endian::native == std::endian::little) word = __builtin_bswap64(word);
  std::memcpy(place, &word, sizeof word);
  return place + size;
}

/// In a leaf's cell, the row's number follows the record's size.
std::span<const uint8_t> rowid_of(std::span<const uint8_t> cell) {
  return {cell.begin() + 1,
          std::find_if(cell.begin() + 1, cell.end(), [](uint8_t byte) { return byte < 0x80; }) + 1};
}

}  // namespace

void Cells::add_encoded(std::span<const uint8_t> cell) {
  bytes_.push_back(static_cast<uint8_t>(cell.size()));
  bytes_.insert(bytes_.end(), cell.begin(), cell.end());
  ++count_;
}

void Cells::add_with_rowid(uint64_t key, uint64_t value) {
  CellBuffer cell;
  uint8_t* const record = put_varint(&cell[1], key);
  record[0] = 3;  // The size of the record's header.
  record[1] = 0;  // The key's own column is null.
  uint8_t* const end = put_column(record + 3, record[2], value);
  cell[0] = static_cast<uint8_t>(end - record);
  add_encoded({cell.data(), end});
}

void Cells::add(std::initializer_list<uint64_t> columns) {
  CellBuffer cell;
  uint8_t* const record = &cell[1];
  record[0] = static_cast<uint8_t>(1 + columns.size());
  uint8_t* end = record + record[0];
  for (uint8_t* type = record + 1; const uint64_t column : columns) end = put_column(end, *type++, column);
  cell[0] = static_cast<uint8_t>(end - record);
  add_encoded({cell.data(), end});
}

/// The image's last page while it is filled: pointers grow from its header, and cells from its end.
class DatabaseImage::Page {
 public:
  Page(DatabaseImage& image, Key key, bool is_leaf)
      : header_size_(is_leaf ? 8 : 12), content_(image.page_size_) {
    image.bytes_.resize(image.bytes_.size() + image.page_size_);
    start_ = &image.bytes_[image.bytes_.size() - image.page_size_];
    start_[0] = (key == Key::Rowid ? 5 : 2) + (is_leaf ? 8 : 0);
  }

  bool has_room_for(size_t cells) const {
    return header_size_ + (count_ + cells) * cell_pointer_size + cells * largest_cell <= content_;
  }

  void add(std::span<const uint8_t> cell) {
    content_ -= cell.size();
    std::ranges::copy(cell, start_ + content_);
    put_big_endian(start_ + header_size_ + count_++ * cell_pointer_size, content_, cell_pointer_size);
  }

  /// A leaf has no child.
  void finish(std::span<const uint8_t> last_child) {
    put_big_endian(start_ + 3, count_, 2);
    put_big_endian(start_ + 5, content_, 2);
    std::ranges::copy(last_child, start_ + 8);
  }

 private:
  uint8_t* start_;
  size_t header_size_;
  size_t content_;
  size_t count_ = 0;
};

DatabaseImage::DatabaseImage(std::span<const uint8_t> database, size_t room)
    : page_size_(database[page_size_at] << 8 | database[page_size_at + 1] << 16) {
  bytes_.reserve(database.size() + room);
  bytes_.assign(database.begin(), database.end());
}

Cells DatabaseImage::add_level(Key key, bool is_leaf, std::span<const Cells> parts) {
  const size_t child_bytes = is_leaf ? 0 : child_size;
  std::array<uint8_t, child_size> last_child{};
  put_big_endian(last_child.data(), page_count(), child_size);
  size_t remaining = 0;
  for (const Cells& part : parts) remaining += part.count();

  Cells parents;
  Page page(*this, key, is_leaf);
  for (const Cells& part : parts) {
    for (size_t at = 0; at < part.bytes_.size(); at += 1 + part.bytes_[at], --remaining) {
      const std::span cell(&part.bytes_[at + 1], part.bytes_[at]);
      // The very last cell cannot end a page, since no page may be empty.
      if (remaining == 1 || page.has_room_for(2)) {
        page.add(cell);
        continue;
      }
      // This cell divides two pages, and moves up. Only a leaf with rowids keeps it, and passes on its key.
      const bool stays = is_leaf && key == Key::Rowid;
      if (stays) page.add(cell);
      page.finish(cell.first(child_bytes));
      CellBuffer parent;
      uint8_t* const divider = put_big_endian(parent.data(), page_count(), child_size);
      parents.add_encoded(
          {parent.data(),
           std::ranges::copy(stays ? rowid_of(cell) : cell.subspan(child_bytes), divider).out});
      page = Page(*this, key, is_leaf);
    }
  }
  page.finish(std::span(last_child).first(child_bytes));
  return parents;
}

void DatabaseImage::fill(uint32_t root, Key key, std::span<const Cells> parts) {
  for (Cells level = add_level(key, true, parts); level.count() != 0;)
    level = add_level(key, false, {&level, 1});
  // The top level is a single page, which belongs where the schema expects it.
  std::memcpy(&bytes_[(root - 1) * page_size_], &bytes_[bytes_.size() - page_size_], page_size_);
  bytes_.resize(bytes_.size() - page_size_);
  put_big_endian(&bytes_[page_count_at], page_count(), 4);
}

}  // namespace bec::results
