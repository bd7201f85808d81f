#pragma once

#include <random>

#include "support/random_programs.h"

namespace bec::test {

/// What the generators of all ISAs share: random numbers, labels, and pieces that can be left out.
class ProgramDraft {
 protected:
  using Label = size_t;
  static constexpr Label no_label = ~Label{0};
  static constexpr uint32_t code_address = 0x10000;
  static constexpr uint32_t table_address = 0x18000;
  static constexpr uint32_t data_size = 0x80;

  ProgramDraft(uint64_t seed, const RandomShape& wanted) : generator(seed), shape(wanted) {}

  unsigned below(uint64_t bound) { return generator() % bound; }
  bool one_in(unsigned odds) { return below(odds) == 0; }
  template <typename Value>
  Value any_of(std::initializer_list<Value> values) {
    return values.begin()[below(values.size())];
  }

  Label new_label() {
    labels.push_back(0);
    return labels.size() - 1;
  }
  Label place(Label label) {
    labels[label] = here;
    return label;
  }

  /// A piece that is left out still draws its random numbers.
  template <typename Emit>
  void piece(Emit emit_piece) {
    const bool was_muted = is_muted;
    is_muted |= shape.left_out.contains(piece_count++);
    emit_piece();
    is_muted = was_muted;
  }

  static void append(std::vector<uint8_t>& bytes, uint32_t word, unsigned size) {
    for (unsigned byte = 0; byte < size; ++byte) bytes.push_back(word >> 8 * byte);
  }

  std::vector<uint8_t> draw_data(bool has_floats) {
    std::vector<uint8_t> data;
    while (data.size() < data_size / 4 && has_floats) {
      // Ones, infinities, NaNs and the ends of the ranges, of floats and of the upper halves of doubles.
      append(data,
             any_of({0U, 0x3f800000U, 0x40490fdbU, 0x7f800000U, 0x7fc00000U, 0x7f7fffffU, 0x00800000U,
                     0x4f000000U, 0x3ff00000U, 0x7ff00000U, 0x00100000U, 0x41e00000U}) |
                 below(2) << 31,
             4);
    }
    while (data.size() < data_size)
      append(data, one_in(2) ? generator() : any_of({0U, 0U, 1U, ~0U, 0x80000000U, 0x7fffffffU, 32U}), 4);
    return data;
  }

  /// Five devices of eight bytes each.
  static std::vector<std::string> devices_at(uint32_t address) {
    std::vector<std::string> devices;
    for (const char* kind : {"sequence=3,1,4,1,5,9,2,6", "registers", "output", "console", "counter"})
      devices.push_back(std::to_string(std::exchange(address, address + 8)) + ":8:" + kind);
    return devices;
  }

  void add_other_ends(platform::Options& options, uint32_t round) {
    if (options.until.empty()) return;
    if (one_in(10)) options.until.push_back(std::to_string(round) + "@" + std::to_string(2 + below(4)));
    if (one_in(16)) options.until_step = 40 + below(100);
  }

  std::mt19937_64 generator;
  const RandomShape& shape;
  std::vector<uint32_t> labels;
  uint32_t here = code_address;
  unsigned piece_count = 0;
  bool is_muted = false;
};

}  // namespace bec::test
