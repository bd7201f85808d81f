#include "binary/file_format.h"

#include <algorithm>
#include <filesystem>
#include <fstream>

#include "binary/executable.h"
#include "binary/record_file.h"
#include "support/error.h"

namespace bec::binary {
namespace {

/// Either kind of record has at least this many digits after its first character.
bool starts_record(std::string_view line, char mark) {
  constexpr size_t digits = 7;
  return line.size() > digits && line.front() == mark &&
         line.substr(1, digits).find_first_not_of("0123456789abcdefABCDEF") == std::string_view::npos;
}

}  // namespace

FileFormat format_of(std::string_view contents) {
  if (contents.starts_with("\177ELF")) return FileFormat::Elf;
  if (contents.starts_with("!<arch>\n") || contents.starts_with("!<thin>\n")) return FileFormat::Archive;
  // The first lines may be comments, or damaged. Machine code soon has a control character.
  const auto is_control = [](unsigned char character) { return character < ' ' && character != '\t'; };
  for (TextLines lines(contents.substr(0, format_probe_size)); const auto line = lines.next();) {
    if (starts_record(*line, ':')) return FileFormat::IntelHex;
    if (starts_record(*line, 'S') || starts_record(*line, 's')) return FileFormat::SRecords;
    if (std::ranges::any_of(*line, is_control)) break;
  }
  return FileFormat::Unknown;
}

std::string read_program_file(const std::string& path) {
  std::error_code error;
  const auto status = std::filesystem::status(path, error);
  if (error) throw InputError("cannot read {}: {}", path, error.message());
  if (!std::filesystem::is_regular_file(status)) {
    throw InputError("cannot read {}: it is {}", path,
                     std::filesystem::is_directory(status) ? "a directory" : "not a regular file");
  }
  const uint64_t size = std::filesystem::file_size(path);
  if (size > largest_file) {
    throw InputError("{} is larger than the limit of {} MiB; strip its debug information", path,
                     largest_file >> 20);
  }
  std::string contents(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(contents.data(), std::ssize(contents))) {
    throw InputError("cannot read {}: {}", path, std::generic_category().message(errno));
  }
  if (contents.empty()) throw InputError("{} is empty", path);
  return contents;
}

}  // namespace bec::binary
