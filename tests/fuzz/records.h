#pragma once

#include <cstdlib>
#include <sstream>
#include <stdexcept>

#include "binary/file_format.h"
#include "binary/image.h"
#include "support/error.h"

struct RecordSyntax {
  size_t mark_size = 0;  ///< The characters before the count.
  size_t uncounted = 0;
  unsigned sum = 0;
};

/// Mends each line's count and checksum, which would otherwise stop nearly every changed input.
inline std::string with_right_checksums(const std::string& input, const RecordSyntax& syntax) {
  std::string mended;
  std::istringstream lines(input);
  for (std::string line; std::getline(lines, line); mended += line + "\n") {
    if (line.size() < syntax.mark_size + 4) continue;
    const size_t size = (line.size() - syntax.mark_size) / 2;
    line.resize(syntax.mark_size + 2 * (size - 1));
    line.replace(syntax.mark_size, 2, fmt::format("{:02X}", (size - syntax.uncounted) % 256));
    uint64_t sum = 0;
    for (size_t digit = syntax.mark_size; digit < line.size(); digit += 2) {
      sum += std::strtoul(line.substr(digit, 2).c_str(), nullptr, 16);
    }
    line += fmt::format("{:02X}", (syntax.sum - sum) % 256);
  }
  return mended;
}

/// An image must keep its promises, and an error must name a line.
inline void fuzz_records(const std::string& input, const RecordSyntax& syntax,
                         bec::binary::Image (*parse)(const std::string&, std::string_view)) {
  bec::binary::format_of(input);
  for (const std::string& text : {input, with_right_checksums(input, syntax)}) {
    try {
      const bec::binary::Image image = parse("fuzzed", text);
      uint64_t free_from = 0;
      for (const auto& [address, bytes] : image.blocks) {
        if (address < free_from || bytes.empty()) throw std::logic_error("the blocks are not apart");
        free_from = address + bytes.size() + 1;
      }
      if (free_from == 0) throw std::logic_error("the image is empty");
    } catch (const bec::InputError& error) {
      const std::string_view message = error.what();
      if (!message.starts_with("fuzzed:") || message.find_first_of("123456789") != message.find(':') + 1) {
        throw std::logic_error("the error names no line");
      }
    }
  }
}
