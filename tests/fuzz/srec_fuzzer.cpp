#include "binary/image.h"
#include "fuzzer.h"
#include "records.h"

void take(const std::string& input) {
  fuzz_records(input, {.mark_size = 2, .uncounted = 1, .sum = 0xff}, bec::binary::parse_s_records);
}
