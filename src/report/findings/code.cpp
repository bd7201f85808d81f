#include "report/findings/code.h"

#include <fmt/core.h>

#include <algorithm>

namespace bec::report {
namespace {

uint64_t address_of(const CodeLine& line) { return line.address(); }

std::string shortest_unique_tail(const std::string& path, const std::vector<binary::SourceFile>& files) {
  for (size_t slash = path.rfind('/'); slash != 0 && slash != std::string::npos;
       slash = path.rfind('/', slash - 1)) {
    const auto shares_tail = [tail = std::string_view(path).substr(slash)](const binary::SourceFile& file) {
      return file.path.ends_with(tail);
    };
    if (std::ranges::count_if(files, shares_tail) == 1) return path.substr(slash + 1);
  }
  return path;
}

}  // namespace

Code::Code(std::vector<CodeLine> listing, const binary::Executable* executable) : lines(std::move(listing)) {
  std::ranges::sort(lines, {}, address_of);
  std::vector<uint64_t> addresses(lines.size());
  std::ranges::transform(lines, addresses.begin(), address_of);
  if (executable != nullptr) debug = binary::read_debug_info(*executable, addresses);
  debug.origins.resize(lines.size());
  for (const binary::SourceFile& file : debug.files)
    short_paths_.push_back(shortest_unique_tail(file.path, debug.files));
}

std::optional<size_t> Code::find(uint64_t address) const {
  const auto found = std::ranges::lower_bound(lines, address, {}, address_of);
  if (found == lines.end() || address_of(*found) != address) return std::nullopt;
  return found - lines.begin();
}

binary::SourceLine Code::source_line(size_t index) const {
  const std::vector<binary::Frame>& frames = debug.origins[index].frames;
  return frames.empty() || frames.front().line.number == 0 ? binary::SourceLine() : frames.front().line;
}

binary::SourceLine Code::add_line(const std::string& path, uint32_t number) {
  if (path.empty()) return {};
  const auto file = static_cast<binary::FileId>(
      std::ranges::find(debug.files, path, &binary::SourceFile::path) - debug.files.begin());
  if (file == debug.files.size()) {
    debug.files.push_back({path});
    short_paths_.push_back(shortest_unique_tail(path, debug.files));
  }
  return {file, number};
}

std::string Code::describe(binary::SourceLine line) const {
  return line.file == binary::no_file ? "(no line)"
                                      : fmt::format("{}:{}", short_path(line.file), line.number);
}

}  // namespace bec::report
