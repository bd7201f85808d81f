#include "platform/devices/sinks.h"

namespace bec::platform {
namespace {

using machine::BusAccess;
using machine::Effect;
using machine::Hart;
using machine::Stream;

class Console final : public machine::Peripheral {
 public:
  std::optional<Effect> store(BusAccess /*access*/, uint64_t value, Hart& hart) const override {
    hart.output_byte(Stream::Standard, value);
    return std::nullopt;
  }
};

class Finisher final : public machine::Peripheral {
 public:
  std::optional<Effect> store(BusAccess access, uint64_t value, Hart& /*hart*/) const override {
    constexpr uint64_t fail = 0x3333;
    constexpr uint64_t pass = 0x5555;
    constexpr uint64_t reset = 0x7777;
    if (access.offset != 0) return std::nullopt;
    switch (value & 0xffff) {
      case fail: return Effect::exits(value >> 16 & 0xffff);
      case pass: return Effect::exits(0);
      case reset: return Effect::raises(machine::Exception::Unserved, reset);
      default: return std::nullopt;
    }
  }
};

}  // namespace

std::shared_ptr<const machine::Peripheral> make_console() { return std::make_shared<Console>(); }

std::shared_ptr<const machine::Peripheral> make_finisher() { return std::make_shared<Finisher>(); }

void record_store(uint64_t address, unsigned size, uint64_t value, Hart& hart) {
  hart.output_bytes(Stream::Other, address, 4);
  hart.output_bytes(Stream::Other, value, size);
}

}  // namespace bec::platform
