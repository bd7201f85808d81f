#include "proofs/sampling.h"

#include "bits/word.h"
#include "proofs/symbolic/primitives.h"

namespace bec {
namespace {

proofs::Sample current;
std::mt19937_64* source = nullptr;
bool is_rejected = false;

/// The rules differ at small numbers, single bits, masks and near-equal operands, which uniform words miss.
uint64_t random_word(unsigned width) {
  std::mt19937_64& random = *source;
  if (width <= 6) return random();
  const unsigned place = random() % width;
  switch (random() % 10) {
    case 0: return 0;
    case 1: return ~uint64_t{0};
    case 2: return random() % 9 - 4;
    case 3: return bits::bit(place);
    case 4: return bits::low_mask(place);
    case 5: return ~bits::low_mask(place);
    case 6: return bits::truncate(random(), place);
    case 7:
      return current.choices.empty() ? bits::bit(width - 1)
                                     : current.choices[0] ^ (bits::bit(place) & random());
    default: return random();
  }
}

}  // namespace

namespace symbolic {

uint64_t any_word(unsigned width) {
  return current.choices.emplace_back(bits::truncate(random_word(width), width));
}
void suppose(bool condition) { is_rejected |= !condition; }
void require(bool condition) { current.holds &= condition || is_rejected; }
void show(uint64_t word) { current.shown.push_back(word); }
void note(uint64_t /*constant*/) {}
bool is_sampled() { return true; }

}  // namespace symbolic

std::optional<proofs::Sample> proofs::sample(void (*claim)(const Case&), const Case& given,
                                             std::mt19937_64& generator) {
  current = {};
  source = &generator;
  is_rejected = false;
  claim(given);
  if (is_rejected && current.holds) return std::nullopt;
  return std::move(current);
}

}  // namespace bec
