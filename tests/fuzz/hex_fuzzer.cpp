#include "binary/image.h"
#include "fuzzer.h"
#include "records.h"

void take(const std::string& input) {
  fuzz_records(input, {.mark_size = 1, .uncounted = 5, .sum = 0}, bec::binary::parse_intel_hex);
}
