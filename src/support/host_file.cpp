#include "support/host_file.h"

#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <filesystem>
#include <memory>

#include "support/error.h"

namespace bec {

std::string read_host_file(std::string_view option, const std::string& path, uint64_t limit) {
  const auto unreadable = [&] {
    return InputError("{}: cannot read {}: {}", option, path, std::strerror(errno));
  };
  const auto too_large = [&] {
    return InputError("{}: {} passes the limit of {} MiB", option, path, limit >> 20);
  };
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rb"), std::fclose);
  if (!file) throw unreadable();
  if (std::error_code has_no_size; std::filesystem::file_size(path, has_no_size) > limit && !has_no_size) {
    throw too_large();
  }
  std::string contents;
  std::array<char, size_t{1} << 16> buffer;
  while (const size_t length = std::fread(buffer.data(), 1, buffer.size(), file.get())) {
    contents.append(buffer.data(), length);
    if (contents.size() > limit) throw too_large();
  }
  if (std::ferror(file.get()) != 0) throw unreadable();
  return contents;
}

}  // namespace bec
