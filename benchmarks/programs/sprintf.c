// Formats a table of integers and strings with stb_sprintf.
#define STB_SPRINTF_IMPLEMENTATION
#define STB_SPRINTF_STATIC
#define STB_SPRINTF_NOFLOAT
#define STB_SPRINTF_NOUNALIGNED
#include <stb/stb_sprintf.h>

#include "workload.h"

enum { lines = 24, line_size = 32 };

INPUT uint32_t words[] = {TABLE_64(NOISE, 0)};
INPUT unsigned line_count = lines;
OUTPUT char result[lines * line_size + 1];

int main(void) {
  char* next = result;
  for (unsigned i = 0; i < line_count; ++i) {
    const uint32_t word = words[i];
    next +=
        stbsp_sprintf(next, "%2u %-5s %08x %+13d\n", i, word % 2 ? "odd" : "even", (unsigned)word, (int)word);
  }
  return 0;
}
