#include "report/page/page.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <unistd.h>
#include <zlib.h>

#include <cstring>
#include <filesystem>
#include <fstream>

#include "support/error.h"

namespace bec::report {

/// assets/page.html with its style and script, before and after its data. The build generates them.
extern const std::string_view page_head;
extern const std::string_view page_tail;

namespace {

namespace fs = std::filesystem;

/// In Base64, none of the user's text can be taken for markup.
std::string pack(const std::string& data) {
  uLongf size = compressBound(data.size());
  std::string packed(size, '\0');
  if (compress(reinterpret_cast<Bytef*>(packed.data()), &size, reinterpret_cast<const Bytef*>(data.data()),
               data.size()) != Z_OK) {
    throw std::bad_alloc();
  }
  packed.resize(size);
  return absl::Base64Escape(packed);
}

bool write_file(const fs::path& path, const std::string& packed) {
  std::ofstream file(path, std::ios::binary);
  file << page_head << packed << page_tail;
  file.close();
  return file.good();
}

}  // namespace

void check_destination(const std::string& path) {
  if (path.empty()) throw InputError("-o needs the name of a file, as in -o report.html");
  if (const fs::path ending = fs::path(path).extension(); ending == ".csv" || ending == ".json") {
    throw InputError("-o writes a web page; for a table, use `--format {} > {}`", ending.string().substr(1),
                     path);
  }
  std::error_code absent;
  if (fs::is_directory(path, absent)) throw InputError("-o {} is a directory; name a file in it", path);
  if (!fs::is_regular_file(path, absent) || fs::is_empty(path, absent)) return;
  std::string start(64, '\0');
  std::ifstream(path, std::ios::binary).read(start.data(), std::ssize(start));
  start = absl::AsciiStrToLower(absl::StripLeadingAsciiWhitespace(start));
  if (start.starts_with("<!doctype html") || start.starts_with("<html")) return;
  throw InputError("-o {} would overwrite {}; choose another name", path,
                   start.starts_with("sqlite")    ? "a result file"
                   : start.starts_with("\177elf") ? "a program"
                                                  : "a file that is no web page");
}

std::vector<std::string> write_page(const Page& page, const SourceOptions& sources, const std::string& path) {
  check_destination(path);
  std::vector<std::string> problems;
  const std::string packed = pack(page_data(page, sources, problems));

  // A device or a pipe is written in place. A file is replaced in one move, so a full disk costs no old page.
  std::error_code error;
  const bool exists = fs::exists(path, error);
  const bool in_place = exists && !fs::is_regular_file(path);
  const fs::path target = exists && !in_place ? fs::canonical(path) : fs::path(path);
  const fs::path draft = in_place ? target : fs::path(fmt::format("{}.{}.part", target.string(), getpid()));
  if (!write_file(draft, packed) || (!in_place && std::rename(draft.c_str(), target.c_str()) != 0)) {
    const std::string cause = std::strerror(errno);
    if (!in_place) fs::remove(draft, error);
    throw InputError("cannot write {}: {}", path, cause);
  }
  return problems;
}

}  // namespace bec::report
