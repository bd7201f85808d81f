// Cuts a JSON text into tokens with jsmn, and lists the type and the size of each.
#define JSMN_STATIC
#include <jsmn.h>

#include "workload.h"

enum { records = 12, token_count = 1 + records * 16 };

#define RECORD(id)                                                                 \
  "{\"id\": " #id ", \"name\": \"probe\\t" #id "\", \"range\": [-40, 1.25e2, " #id \
  "], \"state\": {\"on\": true, \"error\": null}}"
#define RECORDS(a, b, c, d) RECORD(a) ",\n" RECORD(b) ",\n" RECORD(c) ",\n" RECORD(d)
INPUT char text[] = "[" RECORDS(1, 2, 3, 4) "," RECORDS(5, 6, 7, 8) "," RECORDS(9, 10, 11, 12) "]";
OUTPUT uint8_t result[token_count][2];

static jsmntok_t tokens[token_count];

int main(void) {
  jsmn_parser parser;
  jsmn_init(&parser);
  const int count = jsmn_parse(&parser, text, sizeof text - 1, tokens, token_count);
  for (int i = 0; i < count; ++i) {
    const jsmntok_t token = tokens[i];
    const int is_nested = token.type == JSMN_OBJECT || token.type == JSMN_ARRAY;
    result[i][0] = token.type == JSMN_STRING ? '"' : text[token.start];
    result[i][1] = is_nested ? token.size : token.end - token.start;
  }
  return count != token_count;
}
