#include "report/terminal/table.h"

#include <fmt/format.h>

#include <algorithm>

#include "support/text.h"

namespace bec::report {

Table::Table(std::vector<std::string> headings, size_t text_columns) : text_columns_(text_columns) {
  add(std::move(headings));
}

void Table::add(std::vector<std::string> cells) {
  for (std::string& cell : cells) cell = printable(cell);
  rows_.push_back(std::move(cells));
}

void Table::print() const {
  std::vector<size_t> widths;
  for (const auto& row : rows_) {
    widths.resize(std::max(widths.size(), row.size()));
    for (size_t column = 0; column < row.size(); ++column) {
      const size_t characters =
          std::ranges::count_if(row[column], [](char byte) { return (byte & 0xc0) != 0x80; });
      widths[column] = std::max(widths[column], characters);
    }
  }
  for (const auto& row : rows_) {
    std::string line;
    for (size_t column = 0; column < row.size(); ++column) {
      line += column < text_columns_ ? fmt::format("{:<{}}  ", row[column], widths[column])
                                     : fmt::format("{:>{}}  ", row[column], widths[column]);
    }
    fmt::print("{}\n", line.substr(0, line.find_last_not_of(' ') + 1));
  }
}

std::string percentage(uint64_t part, uint64_t whole) {
  return whole == 0 ? "-"
                    : fmt::format("{:.2f}%", 100.0 * static_cast<double>(part) / static_cast<double>(whole));
}

}  // namespace bec::report
