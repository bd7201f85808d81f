#include <algorithm>

#include "binary/record_file.h"

namespace bec::binary {
namespace {

enum class Type : uint8_t { Data, End, SegmentAddress, SegmentStart, LinearAddress, LinearStart };

/// The count leaves out itself, the offset, the type and the checksum.
constexpr size_t uncounted = 5;

class IntelHexReader {
 public:
  IntelHexReader(const std::string& path, std::string_view contents) : file_(path, contents) {}

  Image read() && {
    while (const auto line = file_.next_line()) {
      if (!line->starts_with(':')) throw file_.damaged("a record of Intel HEX starts with a colon");
      const std::vector<uint8_t> record = file_.decode(line->substr(1), uncounted, 0);
      const auto type = static_cast<Type>(record[3]);
      read_record(type, big_endian(std::span(record).subspan(1, 2)), std::span(record).subspan(4));
      if (type != Type::End) continue;
      file_.expect_end();
      return file_.take_image(entry_);
    }
    throw file_.damaged("the file is truncated: it ends here, without the record :00000001FF");
  }

 private:
  void read_record(Type type, uint64_t offset, std::span<const uint8_t> data) {
    const auto number_of = [&](size_t size) {
      if (data.size() == size) return big_endian(data);
      throw file_.damaged(fmt::format("a record of type {:02X} has {} bytes of data, not {}",
                                      static_cast<unsigned>(type), size, data.size()));
    };
    switch (type) {
      case Type::Data: return read_data(offset, data);
      case Type::End: number_of(0); return;
      case Type::SegmentAddress:
      case Type::LinearAddress:
        is_segmented_ = type == Type::SegmentAddress;
        base_ = number_of(2) << (is_segmented_ ? 4 : 16);
        return;
      case Type::SegmentStart: return set_entry((number_of(4) >> 16 << 4) + (number_of(4) & 0xffff));
      case Type::LinearStart: return set_entry(number_of(4));
    }
    throw file_.damaged(fmt::format("Intel HEX has no record of type {:02X}", static_cast<unsigned>(type)));
  }

  /// An offset wraps around within a segment, but not after a linear address.
  void read_data(uint64_t offset, std::span<const uint8_t> data) {
    constexpr uint64_t segment_size = 0x10000;
    const size_t fitting = is_segmented_ ? std::min<size_t>(data.size(), segment_size - offset) : data.size();
    file_.add_data(base_ + offset, data.first(fitting));
    file_.add_data(base_, data.subspan(fitting));
  }

  void set_entry(uint64_t address) {
    if (entry_ && *entry_ != address) {
      throw file_.damaged(fmt::format("an earlier record has another start address, {:#x}", *entry_));
    }
    entry_ = address;
  }

  RecordFile file_;
  uint64_t base_ = 0;
  bool is_segmented_ = false;
  std::optional<uint64_t> entry_;
};

}  // namespace

Image parse_intel_hex(const std::string& path, std::string_view contents) {
  return IntelHexReader(path, contents).read();
}

}  // namespace bec::binary
