#include <array>

#include "binary/record_file.h"

namespace bec::binary {
namespace {

enum class Role : uint8_t { Header, Data, Count, Start };

struct RecordType {
  char digit;
  Role role;
  size_t address_size;
};

constexpr auto record_types = std::to_array<RecordType>({
    {'0', Role::Header, 2},
    {'1', Role::Data, 2},
    {'2', Role::Data, 3},
    {'3', Role::Data, 4},
    {'5', Role::Count, 2},
    {'6', Role::Count, 3},
    {'7', Role::Start, 4},
    {'8', Role::Start, 3},
    {'9', Role::Start, 2},
});

const RecordType& type_of(std::string_view line, const RecordFile& file) {
  if (line.size() > 1 && (line[0] == 'S' || line[0] == 's')) {
    for (const RecordType& type : record_types) {
      if (type.digit == line[1]) return type;
    }
  }
  throw file.damaged("an S-record starts with one of S0 to S3 and S5 to S9");
}

}  // namespace

Image parse_s_records(const std::string& path, std::string_view contents) {
  RecordFile file(path, contents);
  uint64_t data_records = 0;
  bool is_counted = false;
  while (const auto line = file.next_line()) {
    const RecordType& type = type_of(*line, file);
    const std::vector<uint8_t> record = file.decode(line->substr(2), 1, 0xff);
    if (record.size() <= type.address_size) throw file.damaged("the record is too short for its address");
    const uint64_t address = big_endian(std::span(record).subspan(1, type.address_size));
    is_counted = type.role == Role::Count;
    if (type.role == Role::Data) {
      file.add_data(address, std::span(record).subspan(1 + type.address_size));
      ++data_records;
    } else if (type.role == Role::Count && address != data_records) {
      throw file.damaged(fmt::format("this counts {} data records, but there are {}", address, data_records));
    } else if (type.role == Role::Start) {
      file.expect_end();
      // Tools that know no start address write zero.
      return file.take_image(address != 0 ? std::optional(address) : std::nullopt);
    }
  }
  // Some tools end with the count instead, which shows just as well that nothing is missing.
  if (!is_counted) throw file.damaged("the file is truncated: it ends here, without an S7, S8 or S9 record");
  return file.take_image(std::nullopt);
}

}  // namespace bec::binary
