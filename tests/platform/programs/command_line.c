// Start-up code that makes `argv` of the semihosted command line, and a program that prints it.
// OWN_NAME always puts a name of its own first. SPARE_NAME does so only if the line is empty.
#include "semihosting_calls.h"

static char line[64];
static const char* table[8];

#ifdef INLINED
__attribute__((always_inline)) inline
#else
__attribute__((noipa))
#endif
    static int list(int count, const char* volatile* words) {
  for (int index = 1; index < count; ++index) print(words[index]), print(",");
  return count;
}

int main(void) {
  int count = 0;
#ifdef OWN_NAME
  table[count++] = "firmware";
#endif
  long block[] = {(long)line, sizeof line};
  request(0x15, block);
  for (char* letter = line; *letter != 0; ++letter) {
    if (letter == line || letter[-1] == 0) table[count++] = letter;
    if (*letter == ' ') *letter = 0;
  }
#ifdef SPARE_NAME
  if (count == 0) table[count++] = "firmware";
#endif
  leave(list(count, table));
}
