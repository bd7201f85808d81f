#include "report/sources.h"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <sstream>

#include "support/error.h"
#include "support/text.h"

namespace bec::report {
namespace {

namespace fs = std::filesystem;

constexpr uint64_t largest_source = 4 << 20;

/// Where the map moves the file, if it is under the map's old folder. That may hold a `=` itself.
std::optional<fs::path> apply(const std::string& map, const std::string& path) {
  for (size_t sign = map.find('='); sign != std::string::npos; sign = map.find('=', sign + 1)) {
    const fs::path rest = fs::path(path).lexically_relative(fs::path(map.substr(0, sign)).lexically_normal());
    if (!rest.empty() && *rest.begin() != "..") return (map.substr(sign + 1) / rest).lexically_normal();
  }
  return std::nullopt;
}

fs::path locate(const std::string& path, const SourceOptions& options) {
  for (const std::string& map : options.maps) {
    if (auto moved = apply(map, path)) return *moved;
  }
  return path;
}

std::string tidy(std::string_view line) {
  constexpr size_t tab_width = 4;
  if (line.ends_with('\r')) line.remove_suffix(1);
  std::string spaced;
  for (const char character : line)
    character == '\t' ? spaced.append(tab_width - spaced.size() % tab_width, ' ') : spaced += character;
  return printable(spaced);
}

}  // namespace

SourceText read_source(const binary::SourceFile& file, const SourceOptions& options) {
  if (options.omit) return {.problem = "was left out with --no-sources"};
  const fs::path path = locate(file.path, options);
  std::error_code error;
  const uint64_t size = fs::file_size(path, error);  // Fails for devices and pipes too.
  if (error) return {.problem = "was not found; --source-map OLD=NEW says where it has moved"};
  if (size > largest_source) return {.problem = fmt::format("is larger than {} MiB", largest_source >> 20)};
  std::string contents(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(contents.data(), std::ssize(contents)))
    return {.problem = "cannot be read"};
  if (!file.md5.empty() && file.md5 != binary::md5_of(contents))
    return {.problem = "has changed since the program was compiled"};

  SourceText text{.is_verified = !file.md5.empty()};
  std::istringstream stream(contents);
  for (std::string line; std::getline(stream, line);) text.lines.push_back(tidy(line));
  return text;
}

void check_maps(const SourceOptions& options, const std::vector<binary::SourceFile>& files) {
  for (const std::string& map : options.maps) {
    if (map.find('=') == std::string::npos)
      throw InputError("--source-map {}: write OLD=NEW, as in /build/src=./src", map);
    if (std::ranges::any_of(files, [&](const auto& file) { return apply(map, file.path).has_value(); }))
      continue;
    throw InputError("--source-map {} fits no source file; {}", map,
                     files.empty() ? "the program has no debug information" : "one is " + files.front().path);
  }
}

}  // namespace bec::report
