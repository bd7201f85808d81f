#include "binary/record_file.h"

#include <algorithm>
#include <charconv>
#include <numeric>

#include "support/text.h"

namespace bec::binary {
namespace {

using namespace std::string_view_literals;

constexpr size_t most_blocks = 1024;

/// Old tools end a file with Ctrl-Z.
constexpr std::string_view spaces = " \t\x1a";

}  // namespace

TextLines::TextLines(std::string_view contents) : text_(contents) {
  // In UTF-16 and UTF-32, ASCII is itself with zeros between.
  for (const std::string_view mark : {"\xff\xfe"sv, "\xfe\xff"sv, "\0\0\xfe\xff"sv}) {
    if (!contents.starts_with(mark)) continue;
    text_.erase(0, mark.size());
    std::erase(text_, '\0');
  }
  if (constexpr std::string_view mark = "\xef\xbb\xbf"; contents.starts_with(mark)) position_ = mark.size();
}

std::optional<std::string_view> TextLines::next() {
  const std::string_view text = text_;
  while (position_ < text.size()) {
    const size_t end = std::min(text.find_first_of("\r\n", position_), text.size());
    std::string_view line = text.substr(position_, end - position_);
    position_ = end + (text.substr(end).starts_with("\r\n") ? 2 : 1);
    ++passed_;
    line.remove_prefix(std::min(line.find_first_not_of(spaces), line.size()));
    if (line.empty() || line.starts_with('#') || line.starts_with(';') || line.starts_with("//")) continue;
    number_ = passed_;
    return line.substr(0, line.find_last_not_of(spaces) + 1);
  }
  return std::nullopt;
}

InputError RecordFile::damaged(std::string_view cause) const {
  return InputError("{}:{}: {}", path_, lines_.number(), cause);
}

std::vector<uint8_t> RecordFile::decode(std::string_view digits, size_t uncounted, uint8_t sum) const {
  if (const size_t bad = digits.find_first_not_of("0123456789abcdefABCDEF"); bad != std::string_view::npos) {
    throw damaged(fmt::format("'{}' is not a hexadecimal digit", printable(digits.substr(bad, 1))));
  }
  std::vector<uint8_t> bytes(digits.size() / 2);
  for (size_t index = 0; index < bytes.size(); ++index) {
    const char* pair = &digits[2 * index];
    std::from_chars(pair, pair + 2, bytes[index], 16);
  }
  if (bytes.empty()) throw damaged("the record is cut short");
  if (const size_t expected = 2 * (bytes.front() + uncounted); digits.size() != expected) {
    throw damaged(fmt::format("the record is {}: its count asks for {} digits, and it has {}",
                              digits.size() < expected ? "cut short" : "too long", expected, digits.size()));
  }
  const uint8_t checksum = bytes.back();
  bytes.pop_back();
  const auto right = static_cast<uint8_t>(sum - std::accumulate(bytes.begin(), bytes.end(), 0));
  if (checksum != right) {
    throw damaged(fmt::format("the checksum is {:02X}, but the record's bytes give {:02X}", checksum, right));
  }
  return bytes;
}

void RecordFile::add_data(uint64_t address, std::span<const uint8_t> bytes) {
  if (bytes.empty()) return;
  if (address + bytes.size() > uint64_t{1} << 32) throw damaged("the data passes the highest 32-bit address");
  data_.push_back({address, bytes_.size(), bytes.size(), lines_.number()});
  bytes_.insert(bytes_.end(), bytes.begin(), bytes.end());
}

void RecordFile::expect_end() {
  if (!lines_.next()) return;
  throw damaged(
      "the file goes on after its last record; if two files were joined, give the second with --load");
}

Image RecordFile::take_image(std::optional<uint64_t> entry) {
  if (data_.empty()) throw damaged("the file ends without any data");
  std::ranges::stable_sort(data_, {}, &Data::address);
  Image image{.entry = entry};
  const Data* furthest = nullptr;  // The record that the last block ends with.
  for (const Data& data : data_) {
    if (furthest == nullptr || data.address > furthest->address + furthest->size) {
      if (image.blocks.size() == most_blocks) {
        throw InputError("{}:{}: the data lies in more than the limit of {} separate blocks; fill the gaps",
                         path_, data.line, most_blocks);
      }
      image.blocks.push_back({data.address});
    }
    Image::Block& block = image.blocks.back();
    const auto bytes = std::span(bytes_).subspan(data.offset, data.size);
    const auto present = std::span(block.bytes).subspan(data.address - block.address);
    const auto [fresh, old] = std::ranges::mismatch(bytes, present);
    if (fresh == bytes.end()) continue;
    if (old != present.end()) {
      throw InputError("{}:{}: line {} has already put another byte at {:#x}", path_,
                       std::max(data.line, furthest->line), std::min(data.line, furthest->line),
                       data.address + (fresh - bytes.begin()));
    }
    block.bytes.insert(block.bytes.end(), fresh, bytes.end());
    furthest = &data;
  }
  return image;
}

uint64_t big_endian(std::span<const uint8_t> bytes) {
  uint64_t number = 0;
  for (const uint8_t byte : bytes) number = number << 8 | byte;
  return number;
}

}  // namespace bec::binary
