#pragma once

#include <span>

#include "binary/image.h"
#include "support/error.h"

/// What Intel HEX and S-records have in common: each line is a record of bytes in hexadecimal.
namespace bec::binary {

/// The lines of ASCII text, however an editor has saved it.
class TextLines {
 public:
  explicit TextLines(std::string_view contents);

  /// The next line that is neither blank nor a comment, without the spaces around it.
  std::optional<std::string_view> next();

  /// That of the line which `next` gave last, from 1.
  size_t number() const { return number_; }

 private:
  std::string text_;
  size_t position_ = 0;
  size_t passed_ = 0;
  size_t number_ = 1;
};

/// Reads records, and gathers their data into an image.
class RecordFile {
 public:
  RecordFile(std::string path, std::string_view contents) : path_(std::move(path)), lines_(contents) {}

  std::optional<std::string_view> next_line() { return lines_.next(); }

  /// An error in the latest line.
  InputError damaged(std::string_view cause) const;

  /// The bytes of a record, from its count up to its checksum, which is checked and left out. The count
  /// leaves out `uncounted` bytes, and all bytes add up to `sum`.
  std::vector<uint8_t> decode(std::string_view digits, size_t uncounted, uint8_t sum) const;

  void add_data(uint64_t address, std::span<const uint8_t> bytes);

  /// To be called after the record that ends the file.
  void expect_end();

  Image take_image(std::optional<uint64_t> entry);

 private:
  struct Data {
    uint64_t address = 0;
    size_t offset = 0;  // In `bytes_`.
    size_t size = 0;
    size_t line = 0;
  };

  std::string path_;
  TextLines lines_;
  std::vector<Data> data_;
  std::vector<uint8_t> bytes_;
};

/// Both formats put the most significant byte of a number first.
uint64_t big_endian(std::span<const uint8_t> bytes);

}  // namespace bec::binary
