#include "platform/devices/samples.h"

#include <absl/strings/ascii.h>
#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_replace.h>
#include <absl/strings/str_split.h>

#include <cmath>

#include "platform/board/places.h"
#include "platform/configuration/text_file.h"
#include "support/host_file.h"
#include "support/text.h"

namespace bec::platform {
namespace {

using Fields = std::vector<std::string>;

Fields split_fields(const std::string& line, char separator) {
  Fields fields(1);
  bool is_quoted = false;
  for (const char character : line) {
    if (character == '"') {
      is_quoted = !is_quoted;
    } else if (character != separator || is_quoted) {
      fields.back() += character;
    } else if (separator != ' ' || !fields.back().empty()) {
      fields.emplace_back();
    }
  }
  for (std::string& field : fields) absl::StripAsciiWhitespace(&field);
  while (!fields.empty() && fields.back().empty()) fields.pop_back();
  return fields;
}

/// The semicolon and the tab come first, since a comma beside them may be a decimal one.
char separator_of(const std::string& line) {
  for (const char separator : {';', '\t', ','}) {
    if (split_fields(line + "x", separator).size() > 1) return separator;
  }
  return ' ';
}

/// What a spreadsheet or a script writes where it has no number, as "#DIV/0!" or "NaN". It is no comment or
/// heading.
bool is_missing_value(const std::string& text) {
  const std::string word = absl::AsciiStrToLower(text.substr(0, text.find_first_of(" \t,;\"")));
  return (word.starts_with('#') && word.find_first_of("!?") == word.size() - 1 && word.size() > 2) ||
         std::ranges::count(std::array{"#n/a", "n/a", "na", "nan", "inf", "infinity", "null", "none"},
                            word) != 0;
}

bool is_heading(const std::string& field) {
  const bool has_wide_digit = field.starts_with("\xef\xbc");
  return field.find_first_of("0123456789+-.") != 0 && !has_wide_digit && !is_missing_value(field);
}

/// The digits of a whole number that is written as in "4.12e+02", or else the text itself.
std::string without_exponent(const std::string& text) {
  constexpr double largest_exact = 0x1p53;
  double value = 0;
  const bool is_whole = text.find_first_of("eE") != std::string::npos &&
                        text.find_first_of("xX") == std::string::npos && absl::SimpleAtod(text, &value) &&
                        std::abs(value) <= largest_exact && value == std::trunc(value);
  return is_whole ? std::to_string(static_cast<int64_t>(value)) : text;
}

class SampleReader {
 public:
  explicit SampleReader(Device& device) : device_(device), takes_all_(device.column == "all") {
    if (const std::optional<uint64_t> number = parse_number(device.column); number && *number != 0) {
      column_ = *number - 1;
    } else if (device.column.empty() || takes_all_) {
      column_ = 0;
    }
  }

  std::vector<uint64_t> read(const std::string& contents) && {
    // Word processors and spreadsheets have their own minus signs and spaces.
    const std::string text =
        absl::StrReplaceAll(decode_text(device_.file, contents),
                            {{"\r\n", "\n"}, {"\r", "\n"}, {"\u2212", "-"}, {"\u00a0", " "}});
    if (text.find('\0') != std::string::npos) {
      throw InputError("{} is not text; write the samples as numbers, one on each line, and save it as UTF-8",
                       device_.file);
    }
    std::vector<std::string> lines = absl::StrSplit(text, '\n');
    for (std::string& line : lines) {
      const size_t comment = line.find('#');
      if (comment != std::string::npos && !is_missing_value(line.substr(comment))) line.resize(comment);
    }
    // A table's separator is that of its last row, since a title above it may have others.
    const auto last = std::find_if(lines.rbegin(), lines.rend(), [](const std::string& line) {
      return !split_fields(line, separator_of(line)).empty();
    });
    const bool is_table = !device_.column.empty() && !takes_all_ && last != lines.rend();
    const char table_separator = is_table ? separator_of(*last) : ' ';
    for (const std::string& line : lines) {
      ++line_number_;
      line_ = line;
      const Fields fields = split_fields(line, is_table ? table_separator : separator_of(line));
      if (!fields.empty()) read_row(fields);
    }
    if (!column_) throw InputError("{} has no column with the heading '{}'", device_.file, device_.column);
    if (samples_.empty())
      throw InputError("{} has no samples; write whole numbers, one on each line", device_.file);
    return std::move(samples_);
  }

 private:
  InputError error(std::string_view cause) const {
    return InputError("{}:{}: {}", device_.file, line_number_, cause);
  }

  void read_row(const Fields& fields) {
    if (samples_.empty() && skip_heading(fields)) return;
    if (takes_all_) {
      for (const std::string& field : fields) add(field);
      return;
    }
    // These may be a table, a list, or one number with a comma in it.
    if (device_.column.empty() && fields.size() > 1) {
      throw error(
          fmt::format("'{}' is not one whole number; if the file has several on a line, add column=N, "
                      "column=HEADING or column=all to the device",
                      line_));
    }
    if (samples_.empty()) field_count_ = fields.size();
    if (*column_ >= fields.size()) throw error(fmt::format("the line has no column {}", device_.column));
    if (fields.size() != field_count_) {
      throw error(fmt::format("the line has {} columns, and the first has {}", fields.size(), field_count_));
    }
    add(fields[*column_]);
  }

  bool skip_heading(const Fields& fields) {
    if (!column_) {
      const auto named = std::ranges::find_if(
          fields, [&](const std::string& field) { return absl::EqualsIgnoreCase(field, device_.column); });
      if (named != fields.end()) column_ = named - fields.begin();
      has_named_column_ = true;
      return true;
    }
    if (has_named_column_ || !is_heading(fields[std::min(*column_, fields.size() - 1)])) return false;
    if (device_.heading.empty()) device_.heading = line_;
    return true;
  }

  void add(const std::string& field) {
    const std::string digits = without_exponent(field);
    std::string_view number = digits;
    if (number.starts_with('+')) number.remove_prefix(1);
    // Three zeros could be thousands.
    for (const std::string_view fraction : {".0", ".00"}) {
      if (number.ends_with(fraction)) number.remove_suffix(fraction.size());
    }
    const unsigned width = 8 * device_.register_size();
    const std::optional<uint64_t> sample = parse_value(number, width);
    if (!sample) {
      throw error(
          fmt::format("'{}' is not a whole number that fits into {} bits; write it as in 1023, -5 or 0x3ff",
                      field, width));
    }
    samples_.push_back(*sample);
  }

  Device& device_;
  bool takes_all_;
  bool has_named_column_ = false;
  std::optional<size_t> column_;  // Unknown until its heading is found.
  size_t field_count_ = 0;
  size_t line_number_ = 0;
  std::string line_;
  std::vector<uint64_t> samples_;
};

}  // namespace

void read_samples(Device& device) {
  device.values = std::make_shared<std::vector<uint64_t>>(
      SampleReader(device).read(read_host_file("--device", device.file, largest_sample_file)));
}

}  // namespace bec::platform
