#include "text/text_tokens.h"

#include <absl/strings/ascii.h>

#include <charconv>

#include "bits/word.h"

namespace bec::ir {
namespace {

bool is_word_character(char character) {
  return absl::ascii_isalnum(character) || character == '_' || character == '.';
}

}  // namespace

Tokens::Tokens(std::string_view line, std::string_view source_name, size_t line_number)
    : source_name_(source_name), line_number_(line_number) {
  constexpr std::string_view punctuation = "=,:[]+-&";
  constexpr size_t longest_word = 256;
  for (size_t start = 0, end = 0; start < line.size() && line[start] != '#'; start = end) {
    const char first = line[start];
    end = start + 1;
    if (absl::ascii_isspace(first)) continue;
    if (is_word_character(first)) {
      while (end < line.size() && is_word_character(line[end])) ++end;
      if (end - start > longest_word) throw error("a word is longer than {} characters", longest_word);
    } else if (punctuation.find(first) == std::string_view::npos) {
      if (absl::ascii_isprint(first)) throw error("unexpected character '{}'", first);
      throw error("unexpected byte {:#04x}; outside comments, the text form is ASCII", uint8_t(first));
    }
    tokens_.push_back(line.substr(start, end - start));
  }
}

std::string_view Tokens::peek(size_t ahead) const {
  return next_ + ahead < tokens_.size() ? tokens_[next_ + ahead] : std::string_view();
}

bool Tokens::next_is_name() const {
  return !at_end() && is_word_character(peek()[0]) && !absl::ascii_isdigit(peek()[0]);
}

std::string_view Tokens::rest() const {
  return at_end() ? std::string_view() : std::string_view(peek().begin(), tokens_.back().end());
}

bool Tokens::accept(std::string_view token) {
  if (peek() != token) return false;
  ++next_;
  return true;
}

void Tokens::expect(std::string_view token) {
  if (!accept(token)) throw unexpected(fmt::format("'{}'", token));
}

void Tokens::expect_end() const {
  if (!at_end()) throw unexpected("the end of the line");
}

std::string_view Tokens::name(std::string_view what) {
  if (!next_is_name()) throw unexpected(what);
  return tokens_[next_++];
}

uint64_t Tokens::number(std::string_view what, unsigned width) {
  const bool negative = accept("-");
  std::string_view digits = peek();
  const int base = digits.starts_with("0x") ? 16 : digits.starts_with("0b") ? 2 : 10;
  if (base != 10) digits.remove_prefix(2);
  uint64_t magnitude = 0;
  const auto [end, failure] = std::from_chars(digits.begin(), digits.end(), magnitude, base);
  if (failure == std::errc::invalid_argument || end != digits.end()) throw unexpected(what);
  if (failure != std::errc() || magnitude > (negative ? bits::bit(width - 1) : bits::low_mask(width))) {
    throw error("{}{} does not fit in {} bits", negative ? "-" : "", peek(), width);
  }
  ++next_;
  return bits::truncate(negative ? -magnitude : magnitude, width);
}

InputError Tokens::unexpected(std::string_view wanted) const {
  if (at_end()) return error("expected {}, but the line ends", wanted);
  return error("expected {}, but found '{}'", wanted, peek());
}

}  // namespace bec::ir
