#include "platform/devices/description.h"

#include <absl/strings/ascii.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_split.h>

#include "platform/board/places.h"
#include "platform/devices/plic.h"
#include "support/text.h"

namespace bec::platform {
namespace {

using Kind = Device::Kind;

struct KindSyntax {
  std::string_view name;
  Kind kind;
  std::string_view form;  ///< With the properties that it takes beyond `output`.
};

constexpr KindSyntax kinds[] = {
    {"constant", Kind::Constant, "constant=VALUE"},
    {"registers", Kind::Registers, "registers[=VALUE][,set=MASK][,clear=MASK][,follow=MASK/MASK]"},
    {"counter", Kind::Counter, "counter[=VALUE][,step=N][,every=TICKS|read]"},
    {"sequence", Kind::Sequence, "sequence=VALUE,VALUE...[,repeat]"},
    {"samples", Kind::Sequence, "samples=FILE[,column=N|HEADING|all][,repeat]"},
    {"output", Kind::Output, "output"},
    {"console", Kind::Console, "console"},
    {"uart", Kind::Uart, "uart[,source=N]"},
    {"finisher", Kind::Finisher, "finisher"},
    {"clint", Kind::Clint, "clint"},
    {"plic", Kind::Plic, "plic"},
    {"processor", Kind::Processor, "processor"},
};

/// Reads NAME[=ARGUMENT][,PROPERTY[=VALUE]]...
class KindParser {
 public:
  KindParser(Device& device, const KindSyntax& syntax, ErrorMaker invalid)
      : device_(device), syntax_(syntax), invalid_(std::move(invalid)) {}

  void parse(const std::string& text) {
    device_.kind = syntax_.kind;
    device_.is_output = syntax_.kind == Kind::Output;
    if ((device_.kind == Kind::Counter || device_.kind == Kind::Sequence) && device_.size > 8) {
      throw invalid_("it is one register, so it has at most 8 bytes");
    }
    // Properties are taken from the end, since a list or a path has commas of its own.
    std::vector<std::string> parts = absl::StrSplit(text, ',');
    while (parts.size() > 1 && take_property(std::string(absl::StripAsciiWhitespace(parts.back()))))
      parts.pop_back();
    if (parts.size() > 1 && device_.kind != Kind::Sequence) {
      throw invalid_(fmt::format("{} has no property '{}'", syntax_.name, parts.back()));
    }
    take_argument(absl::StrJoin(parts, ",").substr(syntax_.name.size()));
    if ((device_.read_back.set & device_.read_back.clear) != 0) throw invalid_("a bit is both set and clear");
  }

 private:
  void take_argument(const std::string& text) {
    const bool is_needed = syntax_.form.substr(syntax_.name.size()).starts_with('=');
    if (text.empty() && !is_needed) return;
    if (text.size() < 2 || text.front() != '=') throw invalid_("the value is missing");
    const std::string argument = text.substr(1);
    if (syntax_.name == "samples") {
      device_.file = argument;
    } else if (device_.kind == Kind::Sequence) {
      std::vector<uint64_t> values;
      for (const absl::string_view value : absl::StrSplit(argument, ',')) {
        values.push_back(value_of(std::string(absl::StripAsciiWhitespace(value))));
      }
      device_.values = std::make_shared<std::vector<uint64_t>>(std::move(values));
    } else if (device_.kind == Kind::Constant) {
      const std::optional<uint64_t> value = parse_value(argument, 64);
      if (!value) throw invalid_("the constant is not a number");
      device_.value = *value;
    } else if (device_.kind == Kind::Registers || device_.kind == Kind::Counter) {
      device_.value = value_of(argument);
    } else {
      throw invalid_(fmt::format("{} takes no value", syntax_.name));
    }
  }

  bool take_property(const std::string& text) {
    if (text == "output") return device_.is_output = true;
    if (text == "repeat" && device_.kind == Kind::Sequence) return device_.repeats = true;
    const size_t sign = text.find('=');
    const std::string name = text.substr(0, sign);
    if (sign == std::string::npos || syntax_.form.find("[," + name + "=") == std::string_view::npos)
      return false;
    const std::string value = text.substr(sign + 1);
    if (name == "set") device_.read_back.set |= value_of(value);
    if (name == "clear") device_.read_back.clear |= value_of(value);
    if (name == "follow") device_.read_back.followers.push_back(follower_of(value));
    if (name == "step") device_.increment = value_of(value);
    if (name == "every") device_.interval = value == "read" ? 0 : count_of(name, value, bits::low_mask(48));
    if (name == "column") device_.column = value;
    if (name == "source") device_.source = count_of(name, value, Plic::source_limit - 1);
    return true;
  }

  uint64_t value_of(const std::string& text) const {
    const unsigned width = 8 * device_.register_size();
    if (const std::optional<uint64_t> value = parse_value(text, width)) return *value;
    throw invalid_(fmt::format("'{}' is not a number that fits into {} bits", text, width));
  }

  uint64_t count_of(const std::string& name, const std::string& text, uint64_t highest) const {
    const uint64_t count = parse_number(text).value_or(0);
    if (count == 0 || count > highest) {
      throw invalid_(fmt::format("{} is not a number from 1 to {}", name, with_commas(highest)));
    }
    return count;
  }

  Follower follower_of(const std::string& text) const {
    const size_t slash = text.find('/');
    if (slash == std::string::npos)
      throw invalid_("follow takes the bits that are read, /, and the bits that are written");
    const Follower follower{value_of(text.substr(0, slash)), value_of(text.substr(slash + 1))};
    if (follower.to == 0 || std::popcount(follower.to) != std::popcount(follower.from)) {
      throw invalid_("the two masks of follow do not have equally many bits, and at least one");
    }
    return follower;
  }

  Device& device_;
  const KindSyntax& syntax_;
  ErrorMaker invalid_;
};

}  // namespace

uint64_t ReadBack::operator()(uint64_t written) const {
  uint64_t value = written;
  for (const Follower& follower : followers) {
    value &= ~follower.to;
    uint64_t from = follower.from;
    bits::for_each_bit(follower.to, [&](unsigned to) {
      value |= (written >> std::countr_zero(from) & 1) << to;
      from &= from - 1;
    });
  }
  return (value | set) & ~clear;
}

std::vector<Device> parse_devices(std::string_view option, std::string_view text, unsigned width) {
  if (text == "virt") return virt_devices();
  std::string form = "KIND, as in 0x40000000:4:constant=0x20";
  const auto invalid = [&](std::string_view cause) {
    return InputError("{} {}: {}; write ADDRESS:SIZE:{}", option, text, cause, form);
  };
  const auto [range, kind] = parse_range(text, width, invalid);
  const auto* syntax = std::ranges::find(kinds, kind.substr(0, kind.find_first_of("=,")), &KindSyntax::name);
  if (syntax == std::end(kinds)) {
    const auto add_name = [](std::string* list, const KindSyntax& known) { list->append(known.name); };
    throw invalid("the kind is none of " + absl::StrJoin(kinds, ", ", add_name));
  }
  form = syntax->form;
  Device device{range.address, range.size};
  KindParser(device, *syntax, invalid).parse(kind);
  return {device};
}

std::vector<Device> virt_devices() {
  return {{0x100000, 0x1000, Kind::Finisher},
          {0x2000000, 0x10000, Kind::Clint},
          {.address = 0x10000000, .size = 0x100, .kind = Kind::Uart, .source = 10}};
}

Device virt_plic() { return {Plic::usual_address, Plic::usual_size, Kind::Plic}; }

}  // namespace bec::platform
