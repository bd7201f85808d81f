// Evaluates a formula at many values of x by recursive descent, modulo 2^32.
#include "workload.h"

enum { points = 16 };

INPUT char formula[] = "(x + 17) * (x - 4) * -(3 * x + 250) + 1000003 * (x * (x * (x + 9) - 28) + 6) - ((x))";
INPUT uint32_t point_count = points;
OUTPUT uint32_t result[points];

struct Parser {
  const char* next;
  uint32_t x;
  int has_failed;
};

static int accept(struct Parser* parser, char wanted) {
  while (*parser->next == ' ') ++parser->next;
  if (*parser->next != wanted) return 0;
  ++parser->next;
  return 1;
}

static int is_digit(char c) { return c >= '0' && c <= '9'; }

static uint32_t sum(struct Parser* parser);

static uint32_t factor(struct Parser* parser) {
  if (accept(parser, '-')) return -factor(parser);
  if (accept(parser, 'x')) return parser->x;
  uint32_t value = 0;
  if (accept(parser, '(')) {
    value = sum(parser);
    if (!accept(parser, ')')) parser->has_failed = 1;
    return value;
  }
  if (!is_digit(*parser->next)) parser->has_failed = 1;
  while (is_digit(*parser->next)) value = 10 * value + (*parser->next++ - '0');
  return value;
}

static uint32_t product(struct Parser* parser) {
  uint32_t value = factor(parser);
  while (accept(parser, '*')) value *= factor(parser);
  return value;
}

static uint32_t sum(struct Parser* parser) {
  for (uint32_t value = product(parser);;) {
    if (accept(parser, '+'))
      value += product(parser);
    else if (accept(parser, '-'))
      value -= product(parser);
    else
      return value;
  }
}

int main(void) {
  for (uint32_t x = 0; x < point_count; ++x) {
    struct Parser parser = {formula, x, 0};
    result[x] = sum(&parser);
    if (parser.has_failed || *parser.next) return 1;
  }
  return 0;
}
