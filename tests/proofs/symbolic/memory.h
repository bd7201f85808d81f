#pragma once

#include <array>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "proofs/symbolic/arithmetic.h"

namespace bec::symbolic {

/// A byte that was never written may be copied, as padding is, but not computed with.
struct Byte {
  std::array<Bit, 8> bits{};
  Bit is_written = Bit::Zero;

  auto operator<=>(const Byte&) const = default;
};

using Bytes = std::vector<Byte>;

/// The last byte is filled up with zeros.
Bytes to_bytes(const Word& word);
Word to_word(const Bytes& bytes, size_t width);

/// Replaces `otherwise` by `then` where the condition holds.
void choose_bytes(Circuit& circuit, Bit condition, std::span<const Byte> then, std::span<Byte> otherwise);

/// What `choose_bytes` may have made some bytes from.
struct Chosen {
  Bit condition;
  Bytes then;
  Bytes otherwise;
};

/// Gives nothing unless every variable bit is a choice on one condition.
std::optional<Chosen> undo_choice(const Circuit& circuit, const Bytes& bytes);

/// The objects of one path. A copy shares each with the original until it is written.
class Memory {
 public:
  size_t objects() const { return objects_.size(); }

  /// Gives the new object's address.
  uint64_t push(Bytes bytes);
  void pop_to(size_t count) { objects_.resize(count); }

  /// Whether the bytes lie in one object, which those that are read or written must.
  bool holds(uint64_t address, size_t size) const;
  std::span<const Byte> read(uint64_t address, size_t size) const;
  std::span<Byte> write(uint64_t address, size_t size);

  /// Takes the contents of `other` where the condition holds.
  void merge(Circuit& circuit, Bit condition, const Memory& other);

 private:
  std::vector<std::shared_ptr<Bytes>> objects_;
};

}  // namespace bec::symbolic
