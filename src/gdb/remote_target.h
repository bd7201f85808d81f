#pragma once

#include <map>
#include <memory>

#include "gdb/packets.h"

namespace bec::gdb {

/// A processor behind a GDB server, such as QEMU's, OpenOCD or that of a probe. It is halted between calls.
/// Throws ConnectionLost, or InputError if the server refuses what is needed.
class RemoteTarget {
 public:
  struct Register {
    std::string name;  ///< In lower case.
    uint64_t number = 0;
    unsigned width = 0;
  };

  /// `address` is HOST:PORT. An answer that takes longer than `patience` counts as a stall.
  RemoteTarget(const std::string& address, Duration patience);
  ~RemoteTarget();
  RemoteTarget(const RemoteTarget&) = delete;

  const std::string& name() const { return name_; }
  const std::vector<Register>& registers() const { return registers_; }
  bool is_qemu() { return ask("qqemu.sstepbits").starts_with("ENABLE"); }

  /// Gives the server one of its own commands.
  void monitor(const std::string& command);

  uint64_t read(const Register& reg);
  void write(const Register& reg, uint64_t value);
  /// Nothing if the target has no memory there.
  std::optional<std::string> read(uint64_t address, uint64_t length);
  bool write(uint64_t address, std::string_view bytes);

  /// Leaves just these, which map addresses to the sizes of their instructions.
  void set_breakpoints(const std::map<uint64_t, unsigned>& wanted);
  void step();
  /// Returns whether it has stopped by itself within that time. If not, it is stopped.
  bool resume(Duration limit);

 private:
  std::string ask(const std::string& request);
  std::string await_answer();
  bool await_stop(Duration limit);
  std::string fetch_description(const std::string& file);
  void read_description(const std::string& file, unsigned depth);

  std::string name_;
  Duration patience_;
  int socket_;
  PacketStream stream_;
  size_t bytes_per_packet_ = 128;
  std::vector<Register> registers_;
  std::map<uint64_t, std::string> breakpoints_;  // With the request that takes each away.
};

}  // namespace bec::gdb
