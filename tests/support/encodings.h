#pragma once

#include <cstdint>
#include <initializer_list>
#include <string_view>

/// RV32IMC and RV64IMC encodings, from the specification and independent of the decoder under test.
namespace bec::test::encodings {

struct Opcode {
  std::string_view name;
  uint32_t bits;
  unsigned only_width = 0;
  uint32_t free_bits = 0;  ///< For compressed ones: the fields that may take any value.
};

inline constexpr Opcode register_ops[] = {
    {"add", 0x33},           {"sub", 0x40000033},      {"sll", 0x1033},          {"slt", 0x2033},
    {"sltu", 0x3033},        {"xor", 0x4033},          {"srl", 0x5033},          {"sra", 0x40005033},
    {"or", 0x6033},          {"and", 0x7033},          {"mul", 0x2000033},       {"mulh", 0x2001033},
    {"mulhsu", 0x2002033},   {"mulhu", 0x2003033},     {"div", 0x2004033},       {"divu", 0x2005033},
    {"rem", 0x2006033},      {"remu", 0x2007033},      {"addw", 0x3b, 64},       {"subw", 0x4000003b, 64},
    {"sllw", 0x103b, 64},    {"srlw", 0x503b, 64},     {"sraw", 0x4000503b, 64}, {"mulw", 0x200003b, 64},
    {"divw", 0x200403b, 64}, {"divuw", 0x200503b, 64}, {"remw", 0x200603b, 64},  {"remuw", 0x200703b, 64}};
inline constexpr Opcode immediate_ops[] = {{"addi", 0x13},     {"slti", 0x2013}, {"sltiu", 0x3013},
                                           {"xori", 0x4013},   {"ori", 0x6013},  {"andi", 0x7013},
                                           {"addiw", 0x1b, 64}};
inline constexpr Opcode shifts[] = {{"slli", 0x1013},      {"srli", 0x5013},      {"srai", 0x40005013},
                                    {"slliw", 0x101b, 64}, {"srliw", 0x501b, 64}, {"sraiw", 0x4000501b, 64}};
inline constexpr Opcode uppers[] = {{"lui", 0x37}, {"auipc", 0x17}};
inline constexpr Opcode loads[] = {{"lb", 0x03},    {"lh", 0x1003},  {"lw", 0x2003},     {"ld", 0x3003, 64},
                                   {"lbu", 0x4003}, {"lhu", 0x5003}, {"lwu", 0x6003, 64}};
inline constexpr Opcode stores[] = {{"sb", 0x23}, {"sh", 0x1023}, {"sw", 0x2023}, {"sd", 0x3023, 64}};
inline constexpr Opcode branches[] = {{"beq", 0x63},   {"bne", 0x1063},  {"blt", 0x4063},
                                      {"bge", 0x5063}, {"bltu", 0x6063}, {"bgeu", 0x7063}};

/// They write a0, a1, a4 or a5, and access memory through s1 or sp.
inline constexpr Opcode compressed_ops[] = {
    {"c.addi", 0x0501, 0, 0x12fc},  {"c.addiw", 0x2501, 64, 0x12fc},   {"c.li", 0x4501, 0, 0x12fc},
    {"c.lui", 0x6505, 0, 0x12f8},   {"c.srli", 0x8101, 0, 0x02fc},     {"c.srai", 0x8501, 0, 0x02fc},
    {"c.andi", 0x8901, 0, 0x12fc},  {"c.sub", 0x8d01, 0, 0x029c},      {"c.xor", 0x8d21, 0, 0x029c},
    {"c.or", 0x8d41, 0, 0x029c},    {"c.and", 0x8d61, 0, 0x029c},      {"c.subw", 0x9d01, 64, 0x029c},
    {"c.addw", 0x9d21, 64, 0x029c}, {"c.slli", 0x0502, 0, 0x02fc},     {"c.mv", 0x8522, 0, 0x029c},
    {"c.add", 0x9522, 0, 0x029c},   {"c.addi4spn", 0x0048, 0, 0x1fb4}, {"c.nop", 0x0001},
    {"c.lw", 0x4088, 0, 0x1c54},    {"c.ld", 0x6088, 64, 0x1c14},      {"c.sw", 0xc080, 0, 0x1c5c},
    {"c.sd", 0xe080, 64, 0x1c1c},   {"c.lwsp", 0x4502, 0, 0x02b0},     {"c.ldsp", 0x6502, 64, 0x02a0},
    {"c.swsp", 0xc022, 0, 0x061c},  {"c.sdsp", 0xe022, 64, 0x041c}};

constexpr uint32_t r_type(uint32_t bits, uint32_t rd, uint32_t rs1, uint32_t rs2) {
  return bits | rd << 7 | rs1 << 15 | rs2 << 20;
}
constexpr uint32_t i_type(uint32_t bits, uint32_t rd, uint32_t rs1, int32_t immediate) {
  return r_type(bits, rd, rs1, 0) | static_cast<uint32_t>(immediate) << 20;
}
constexpr uint32_t s_type(uint32_t bits, uint32_t rs1, uint32_t rs2, int32_t offset) {
  return r_type(bits, offset & 31, rs1, rs2) | static_cast<uint32_t>(offset >> 5) << 25;
}

/// Puts the listed bits of `value` into an instruction, from its bit `top` down; -1 skips a place.
constexpr uint32_t scatter(int32_t value, unsigned top, std::initializer_list<int> order) {
  uint32_t field = 0;
  for (const int bit : order) {
    if (bit >= 0) field |= (value >> bit & 1U) << top;
    --top;
  }
  return field;
}
constexpr uint32_t branch_field(int32_t distance) {
  return scatter(distance, 31, {12, 10, 9, 8, 7, 6, 5}) | scatter(distance, 11, {4, 3, 2, 1, 11});
}
constexpr uint32_t jump_field(int32_t distance) {
  return scatter(distance, 31, {20, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 11, 19, 18, 17, 16, 15, 14, 13, 12});
}
constexpr uint32_t short_branch_field(int32_t distance) {
  return scatter(distance, 12, {8, 4, 3, -1, -1, -1, 7, 6, 2, 1, 5});
}
constexpr uint32_t short_jump_field(int32_t distance) {
  return scatter(distance, 12, {11, 4, 9, 8, 10, 6, 7, 3, 2, 1, 5});
}
constexpr uint32_t stack_adjustment_field(int32_t amount) {
  return scatter(amount, 12, {9, -1, -1, -1, -1, -1, 4, 6, 8, 7, 5});
}
/// The two halves of an address, for lui or auipc and then addi or jalr.
constexpr uint32_t upper_field(int32_t value) { return (value + 0x800) & 0xfffff000; }
constexpr uint32_t lower_field(int32_t value) { return static_cast<uint32_t>(value) << 20; }

}  // namespace bec::test::encodings
