#include <llvm/Object/ObjectFile.h>

#include <algorithm>
#include <random>

#include "binary/debug_info.h"
#include "fuzzer.h"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer has it by this name.
extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t max_size);

/// Mostly changes one section of debug information in place, since the rest of the file must stay whole for
/// the reader to get there.
// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer calls it by this name.
extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t max_size, unsigned seed) {
  const llvm::StringRef file(reinterpret_cast<const char*>(data), size);
  std::vector<llvm::StringRef> sections;
  if (const auto object =
          llvm::expectedToOptional(llvm::object::ObjectFile::createELFObjectFile({file, ""}))) {
    for (const llvm::object::SectionRef& section : (*object)->sections()) {
      const llvm::StringRef contents = llvm::expectedToOptional(section.getContents()).value_or("");
      if (section.isDebugSection() && !contents.empty()) sections.push_back(contents);
    }
  }
  std::mt19937 random(seed);
  if (sections.empty() || random() % 8 == 0) return LLVMFuzzerMutate(data, size, max_size);
  const llvm::StringRef chosen = sections[random() % sections.size()];
  LLVMFuzzerMutate(data + (chosen.data() - file.data()), chosen.size(), chosen.size());
  return size;
}

void take(const std::string& input) {
  using namespace bec::binary;
  const Executable executable = parse_executable("fuzzed.elf", input);
  constexpr size_t most_bytes = 512;
  const size_t size = std::min(executable.bytes_at(executable.entry).size(), most_bytes);
  std::vector<uint64_t> addresses;
  for (size_t offset = 0; offset < size; offset += 2) addresses.push_back(executable.entry + offset);

  // Reports use these numbers as indices without a check.
  const DebugInfo info = read_debug_info(executable, addresses);
  const auto check = [](bool holds) {
    if (!holds) throw std::logic_error("an index is out of range");
  };
  const auto check_line = [&](const SourceLine& line) {
    check(line.file == no_file || line.file < info.files.size());
  };
  check(info.origins.size() == addresses.size());
  for (const Variable& variable : info.variables) check_line(variable.declared);
  for (const Origin& origin : info.origins) {
    for (const Frame& frame : origin.frames) check_line(frame.line);
    for (const Holding& holding : origin.holdings) check(holding.variable < info.variables.size());
  }
}
