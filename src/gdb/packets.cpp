#include "gdb/packets.h"

#include <absl/strings/ascii.h>
#include <absl/strings/escaping.h>
#include <poll.h>
#include <unistd.h>

#include <charconv>
#include <cstring>
#include <numeric>

namespace bec::gdb {
namespace {

constexpr char interrupt = 3;
constexpr char escape = '}';
constexpr size_t longest_packet = size_t{4} << 20;

uint8_t checksum_of(std::string_view text) {
  return static_cast<uint8_t>(std::accumulate(text.begin(), text.end(), 0));
}

/// Undoes escapes and repeats.
std::string unpack(std::string_view text) {
  std::string payload;
  for (size_t index = 0; index < text.size(); ++index) {
    const bool has_next = index + 1 < text.size();
    if (text[index] == escape && has_next) {
      payload += static_cast<char>(text[++index] ^ 0x20);
    } else if (text[index] == '*' && has_next && !payload.empty()) {
      payload.append(std::max(0, text[++index] - 29), payload.back());
    } else {
      payload += text[index];
    }
  }
  return payload;
}

}  // namespace

void PacketStream::write_all(std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(output_, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR)
      throw ConnectionLost("cannot write to {}: {}", peer_, std::strerror(errno));
    bytes.remove_prefix(std::max<ssize_t>(written, 0));
  }
}

bool PacketStream::read_more(int milliseconds) {
  pollfd wanted{.fd = input_, .events = POLLIN};
  if (poll(&wanted, 1, milliseconds) <= 0) return false;
  std::array<char, 16384> bytes;
  const ssize_t count = read(input_, bytes.data(), bytes.size());
  if (count <= 0) throw ConnectionLost("{} has closed the connection", peer_);
  unread_.append(bytes.data(), count);
  if (unread_.size() > longest_packet)
    throw ConnectionLost("{} sends what is no packet of GDB's protocol", peer_);
  return true;
}

void PacketStream::send(std::string_view payload) {
  std::string text;
  for (const char byte : payload) {
    const bool is_special = byte == '$' || byte == '#' || byte == '*' || byte == escape;
    if (is_special) text += escape;
    text += static_cast<char>(is_special ? byte ^ 0x20 : byte);
  }
  write_all(latest_ = fmt::format("${}#{:02x}", text, checksum_of(text)));
}

std::optional<std::string> PacketStream::take_packet() {
  for (;;) {
    const size_t start = std::min(unread_.find('$'), unread_.size());
    if (acknowledges_ && unread_.find('-') < start) write_all(latest_);
    unread_.erase(0, start);
    const size_t end = unread_.find('#');
    if (end == std::string::npos || end + 3 > unread_.size()) return std::nullopt;
    const std::string text = unread_.substr(1, end - 1);
    const bool is_intact = number_from_hex(unread_.substr(end + 1, 2)) == checksum_of(text);
    unread_.erase(0, end + 3);
    if (acknowledges_) write_all(is_intact ? "+" : "-");
    if (is_intact) return unpack(text);
  }
}

std::optional<std::string> PacketStream::receive(std::optional<Duration> patience) {
  const auto began = std::chrono::steady_clock::now();
  for (;;) {
    if (std::optional<std::string> payload = take_packet()) return payload;
    const Duration left =
        patience.value_or(Duration(60)) - (patience ? std::chrono::steady_clock::now() - began : Duration(0));
    if (left.count() <= 0) return std::nullopt;
    read_more(static_cast<int>(1000 * std::min(60.0, left.count())) + 1);
  }
}

void PacketStream::send_interrupt() { write_all({&interrupt, 1}); }

bool PacketStream::take_interrupt() {
  read_more(0);
  return std::erase(unread_, interrupt) != 0;
}

std::string to_hex(std::string_view bytes) { return absl::BytesToHexString({bytes.data(), bytes.size()}); }

std::optional<std::string> from_hex(std::string_view digits) {
  if (digits.size() % 2 != 0 || !std::ranges::all_of(digits, absl::ascii_isxdigit)) return std::nullopt;
  return absl::HexStringToBytes({digits.data(), digits.size()});
}

std::optional<uint64_t> number_from_hex(std::string_view digits) {
  uint64_t number = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), number, 16);
  return error == std::errc() && end == digits.end() ? std::optional(number) : std::nullopt;
}

std::string value_to_hex(uint64_t value, unsigned width) {
  return to_hex({std::bit_cast<std::array<char, 8>>(value).data(), width / 8});
}

std::optional<uint64_t> value_from_hex(std::string_view digits) {
  const std::optional<std::string> bytes = from_hex(digits);
  uint64_t value = 0;
  if (!bytes || bytes->empty() || bytes->size() > sizeof value) return std::nullopt;
  std::memcpy(&value, bytes->data(), bytes->size());
  return value;
}

}  // namespace bec::gdb
