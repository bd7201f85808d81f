#include "arm/floats/status.h"

#include "bits/word.h"

namespace bec::arm {
namespace {

struct Field {
  machine::HiddenCell cell;
  unsigned position = 0;
  unsigned width = 1;
};

constexpr std::array<Field, 9> fields = {{
    {fpscr::order, 28, 4},
    {fpscr::has_alternative_halves, 26},
    {fpscr::mode, 22, 4},
    {fpscr::flags[0], 4},  // IXC
    {fpscr::flags[1], 3},  // UFC
    {fpscr::flags[2], 2},  // OFC
    {fpscr::flags[3], 1},  // DZC
    {fpscr::flags[4], 0},  // IOC
    {fpscr::flags[5], 7},  // IDC
}};

}  // namespace

uint32_t read_fpscr(machine::Hart& hart) {
  uint64_t value = 0;
  for (const Field& field : fields) value |= field.cell.get(hart) << field.position;
  return static_cast<uint32_t>(value);
}

void write_fpscr(machine::Hart& hart, uint32_t value) {
  for (const Field& field : fields)
    field.cell.set(hart, bits::truncate(value >> field.position, field.width));
}

}  // namespace bec::arm
