// Makes a file through semihosting, changes it, and reads it back.
#include "semihosting_calls.h"

enum { Open = 1, Close, Write = 5, Read, Seek = 10, Length = 12, Remove = 14, Rename, LastError = 19 };

static void show(long value) { print((const char[]){'a' + value, 0}); }

int main(void) {
  static char bytes[16];
  show(REQUEST(Open, (long)"data", 2, 4));
  show(request(LastError, 0));
  long file = REQUEST(Open, (long)"data", 6, 4);
  show(REQUEST(Write, file, TEXT("--3456")));
  show(REQUEST(Seek, file, 0));
  show(REQUEST(Write, file, TEXT("12")));
  show(REQUEST(Length, file));
  show(REQUEST(Read, file, (long)bytes, 7));
  print(bytes);
  show(REQUEST(Close, file));
  show(REQUEST(Rename, TEXT("data"), TEXT("moved")));
  file = REQUEST(Open, (long)"moved", 2, 5);
  show(REQUEST(Read, file, (long)bytes, 7));
  print(bytes);
  show(REQUEST(Remove, TEXT("moved")));
  show(REQUEST(Open, (long)"moved", 0, 5));
  leave(0);
}
