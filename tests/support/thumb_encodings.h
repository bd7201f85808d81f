#pragma once

#include <cstdint>
#include <stdexcept>

/// A 32-bit encoding has its first halfword on top. The fields take a distance from the instruction's
/// address.
namespace bec::test::thumb {

enum : uint32_t { R0, R1, R2, R3, R4, R5, R6, R7, R8, R12 = 12, Sp, Lr, Pc };
enum : uint32_t { Eq, Ne, Cs, Cc, Mi, Pl, Vs, Vc, Hi, Ls, Ge, Lt, Gt, Le, Always };

constexpr uint32_t nop = 0xbf00;
constexpr uint32_t movs(uint32_t rd, uint32_t value) { return 0x2000 | rd << 8 | value; }
constexpr uint32_t cmp(uint32_t rn, uint32_t value) { return 0x2800 | rn << 8 | value; }
constexpr uint32_t adds(uint32_t rd, uint32_t value) { return 0x3000 | rd << 8 | value; }
constexpr uint32_t subs(uint32_t rd, uint32_t value) { return 0x3800 | rd << 8 | value; }
constexpr uint32_t lsls(uint32_t rd, uint32_t rm, uint32_t amount) { return amount << 6 | rm << 3 | rd; }
constexpr uint32_t ands(uint32_t rd, uint32_t rm) { return 0x4000 | rm << 3 | rd; }
constexpr uint32_t cmp_registers(uint32_t rn, uint32_t rm) { return 0x4280 | rm << 3 | rn; }
constexpr uint32_t add(uint32_t rd, uint32_t rm) { return 0x4400 | (rd & 8) << 4 | rm << 3 | (rd & 7); }
constexpr uint32_t mov(uint32_t rd, uint32_t rm) { return 0x4600 | (rd & 8) << 4 | rm << 3 | (rd & 7); }
constexpr uint32_t bx(uint32_t rm) { return 0x4700 | rm << 3; }
constexpr uint32_t blx(uint32_t rm) { return 0x4780 | rm << 3; }
constexpr uint32_t str(uint32_t rt, uint32_t rn, uint32_t offset) {
  return 0x6000 | offset << 4 | rn << 3 | rt;
}
constexpr uint32_t ldr(uint32_t rt, uint32_t rn, uint32_t offset) { return str(rt, rn, offset) | 0x800; }
constexpr uint32_t it(uint32_t condition) { return 0xbf08 | condition << 4; }

/// The halfwords that a branch skips, in a field of that many bits.
inline uint32_t halfwords(int32_t distance, unsigned width) {
  const int32_t count = (distance - 4) / 2;
  if (count < -(1 << (width - 1)) || count >= 1 << (width - 1)) throw std::range_error("a branch is too far");
  return count & ((1U << width) - 1);
}

inline uint32_t branch_field(int32_t distance) { return halfwords(distance, 8); }
inline uint32_t jump_field(int32_t distance) { return halfwords(distance, 11); }
inline uint32_t zero_branch_field(int32_t distance) {
  const uint32_t count = halfwords(distance, 7);
  return (count & 32) << 4 | (count & 31) << 3;
}
/// These two are right for as long as the upper bits are copies of the sign.
inline uint32_t wide_branch_field(int32_t distance) {
  const uint32_t count = halfwords(distance, 17);
  return (distance < 4 ? 0x04002800 : 0) | count >> 11 << 16 | (count & 0x7ff);
}
inline uint32_t call_field(int32_t distance) {
  const uint32_t count = halfwords(distance, 22);
  return 0x2800 | count >> 11 << 16 | (count & 0x7ff);
}

}  // namespace bec::test::thumb
