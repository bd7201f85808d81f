#pragma once

#include <cstdint>
#include <string>
#include <vector>

namespace bec::report {

/// Columns for a terminal. The first `text_columns` are aligned left and the rest right. Cells may hold
/// users' text.
class Table {
 public:
  explicit Table(std::vector<std::string> headings, size_t text_columns = 1);

  void add(std::vector<std::string> cells);
  void print() const;

 private:
  std::vector<std::vector<std::string>> rows_;
  size_t text_columns_;
};

/// As in "12.34%", or "-" if `whole` is 0.
std::string percentage(uint64_t part, uint64_t whole);

}  // namespace bec::report
