#pragma once

#include <chrono>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "support/error.h"

/// GDB's remote protocol: https://sourceware.org/gdb/current/onlinedocs/gdb.html/Remote-Protocol.html
namespace bec::gdb {

using Duration = std::chrono::duration<double>;

/// The other side has gone, or does not answer.
struct ConnectionLost : InputError {
  using InputError::InputError;
};

/// Frames, checks and acknowledges packets, for either side. It throws ConnectionLost.
class PacketStream {
 public:
  /// It does not own the descriptors. Messages call the other side `peer`.
  PacketStream(int input, int output, std::string peer)
      : input_(input), output_(output), peer_(std::move(peer)) {}

  void send(std::string_view payload);
  /// Nothing if none has come in time.
  std::optional<std::string> receive(std::optional<Duration> patience = std::nullopt);

  void send_interrupt();
  /// Whether the other side has asked for a stop. It does not wait.
  bool take_interrupt();

  void stop_acknowledging() { acknowledges_ = false; }

 private:
  void write_all(std::string_view bytes);
  bool read_more(int milliseconds);
  std::optional<std::string> take_packet();

  int input_;
  int output_;
  std::string peer_;
  bool acknowledges_ = true;
  std::string unread_;
  std::string latest_;  // To send again.
};

std::string to_hex(std::string_view bytes);
/// Nothing unless it is pairs of digits.
std::optional<std::string> from_hex(std::string_view digits);
/// An address, a length or a register's number.
std::optional<uint64_t> number_from_hex(std::string_view digits);
/// Registers go as their bytes in memory.
std::string value_to_hex(uint64_t value, unsigned width);
std::optional<uint64_t> value_from_hex(std::string_view digits);

}  // namespace bec::gdb
