// The calls that RV32's Linux has in a form of its own.
#include "raw_calls.h"

static void body(void) {
  long long position = -1, time[2] = {0, 1000}, status[32];
  long figures[17];
  const long file = CALL(56, -100, "data", 0x242, 0600);
  CALL(64, file, "0123456789", 10);
  show(CALL(62, file, 0, 0, &position, 1));  // These arguments would fit lseek too.
  show(position);
  show(CALL(62, file, -1, -4, &position, 2));
  show(position);
  show(CALL(63, file, &position, 8));
  show(CALL(62, file, 0, 0, &position, 7));
  show(CALL(68, file, "ab", 2, 11, 0));
  show(CALL(46, file, 12, 0));
  show(CALL(67, file, &position, 8, 4, 0));
  show(position);
  show(CALL(67, file, &position, 8, 4, 1));
  show(CALL(291, file, "", 0x1000, 0x7ff, status));
  show(status[5]);
  show(CALL(407, 1, 0, time));
  show(CALL(406, 1, time) + time[0]);
  show(CALL(403, 1, time) + (time[0] != 0 || time[1] >= 1000));
  figures[16] = 77;
  show(CALL(179, figures) + (figures[4] != 0) + (figures[13] != 0) + figures[16]);
}
