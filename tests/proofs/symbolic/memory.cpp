#include "proofs/symbolic/memory.h"

namespace bec::symbolic {
namespace {

size_t object_of(uint64_t address) { return address >> 32; }
size_t offset_of(uint64_t address) { return static_cast<uint32_t>(address); }

}  // namespace

Bytes to_bytes(const Word& word) {
  Bytes bytes((word.size() + 7) / 8, {.is_written = Bit::One});
  for (size_t index = 0; index < word.size(); ++index) bytes[index / 8].bits[index % 8] = word[index];
  return bytes;
}

Word to_word(const Bytes& bytes, size_t width) {
  Word word(width);
  for (size_t index = 0; index < width; ++index) word[index] = bytes[index / 8].bits[index % 8];
  return word;
}

void choose_bytes(Circuit& circuit, Bit condition, std::span<const Byte> then, std::span<Byte> otherwise) {
  for (size_t place = 0; place < then.size(); ++place) {
    const Byte& source = then[place];
    Byte& target = otherwise[place];
    if (source == target) continue;
    // The bits of an unwritten byte do not count, so the width in an optional set stays a constant.
    if (target.is_written == Bit::Zero) {
      target.bits = source.bits;
    } else if (source.is_written != Bit::Zero) {
      for (size_t index = 0; index < 8; ++index) {
        target.bits[index] = circuit.choose(condition, source.bits[index], target.bits[index]);
      }
    }
    target.is_written = circuit.choose(condition, source.is_written, target.is_written);
  }
}

std::optional<Chosen> undo_choice(const Circuit& circuit, const Bytes& bytes) {
  std::optional<Chosen> chosen;
  for (size_t index = 0; index < 8 * bytes.size(); ++index) {
    const Bit bit = bytes[index / 8].bits[index % 8];
    if (is_constant(bit)) continue;
    const auto& [kind, inputs] = circuit.gates()[gate_of(bit)];
    if (kind != Gate::Kind::Choice || (chosen && chosen->condition != inputs[0])) return std::nullopt;
    if (!chosen) chosen = {inputs[0], bytes, bytes};
    chosen->then[index / 8].bits[index % 8] = is_negated(bit) ? ~inputs[1] : inputs[1];
    chosen->otherwise[index / 8].bits[index % 8] = is_negated(bit) ? ~inputs[2] : inputs[2];
  }
  return chosen;
}

uint64_t Memory::push(Bytes bytes) {
  objects_.push_back(std::make_shared<Bytes>(std::move(bytes)));
  return address_of(objects_.size() - 1);
}

bool Memory::holds(uint64_t address, size_t size) const {
  return object_of(address) < objects_.size() &&
         offset_of(address) + size <= objects_[object_of(address)]->size();
}

std::span<const Byte> Memory::read(uint64_t address, size_t size) const {
  return std::span(*objects_[object_of(address)]).subspan(offset_of(address), size);
}

std::span<Byte> Memory::write(uint64_t address, size_t size) {
  std::shared_ptr<Bytes>& object = objects_[object_of(address)];
  if (object.use_count() > 1) object = std::make_shared<Bytes>(*object);
  return std::span(*object).subspan(offset_of(address), size);
}

void Memory::merge(Circuit& circuit, Bit condition, const Memory& other) {
  for (size_t object = 0; object < objects_.size(); ++object) {
    const Bytes& theirs = *other.objects_[object];
    if (objects_[object] == other.objects_[object]) continue;
    choose_bytes(circuit, condition, theirs, write(address_of(object), theirs.size()));
  }
}

}  // namespace bec::symbolic
