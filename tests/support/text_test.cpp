#include "support/text.h"

#include <gtest/gtest.h>

namespace bec {
namespace {

TEST(Text, NumbersAreDecimalOrHexadecimalAndWhole) {
  EXPECT_EQ(parse_number("010"), 10);
  EXPECT_EQ(parse_number("0xFf"), 255);
  EXPECT_EQ(parse_size("64K"), 65536);
  EXPECT_EQ(parse_size("0x10m"), 16 << 20);
  for (const char* text : {"", "0x", "-1", "1.5", "12 ", "K", "18446744073709551616", "17179869184G"}) {
    EXPECT_EQ(parse_size(text), std::nullopt) << text;
  }
  EXPECT_EQ(with_commas(999), "999");
  EXPECT_EQ(with_commas(1234567), "1,234,567");
}

TEST(Text, UsersTextStaysText) {
  EXPECT_EQ(printable("grün\x1b[2J\xff\xc2\x9b"), "grün\\x1b[2J\\xff\\xc2\\x9b");
  EXPECT_EQ(csv_field("=f(\"a\",b)"), "\"'=f(\"\"a\"\",b)\"");
  EXPECT_EQ(csv_field("main"), "main");
  EXPECT_EQ(shell_word("it's $HOME"), "'it'\\''s $HOME'");
  EXPECT_EQ(shell_word(""), "''");
}

}  // namespace
}  // namespace bec
