#include "gdb/remote_target.h"

#include <absl/strings/ascii.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

#include "support/text.h"

namespace bec::gdb {
namespace {

constexpr size_t longest_description = size_t{4} << 20;

int connect_to(const std::string& address, Duration patience) {
  const size_t colon = address.rfind(':');
  const std::optional<uint64_t> port =
      colon == std::string::npos ? std::nullopt : parse_number(address.substr(colon + 1));
  if (!port || *port == 0 || *port > 65535)
    throw InputError("--gdb {}: write HOST:PORT, as in localhost:1234", address);
  std::string host = colon == 0 ? "localhost" : address.substr(0, colon);
  if (host.starts_with('[') && host.ends_with(']')) host = host.substr(1, host.size() - 2);
  const addrinfo hints{.ai_socktype = SOCK_STREAM};
  addrinfo* found = nullptr;
  if (const int error = getaddrinfo(host.c_str(), std::to_string(*port).c_str(), &hints, &found))
    throw InputError("--gdb {}: {}", address, gai_strerror(error));
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(found, freeaddrinfo);
  int error = 0;
  for (; found != nullptr; found = found->ai_next) {
    const int descriptor = socket(found->ai_family, found->ai_socktype | SOCK_CLOEXEC, found->ai_protocol);
    const timeval limit{.tv_sec = static_cast<time_t>(patience.count()) + 1};
    const int yes = 1;
    setsockopt(descriptor, SOL_SOCKET, SO_SNDTIMEO, &limit, sizeof limit);
    setsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
    if (connect(descriptor, found->ai_addr, found->ai_addrlen) == 0) return descriptor;
    error = errno;
    close(descriptor);
  }
  throw InputError("cannot connect to a GDB server at {}: {}", address, std::strerror(error));
}

/// Servers write their descriptions plainly, and only three attributes of two tags matter.
std::optional<std::string> attribute_of(std::string_view tag, const std::string& name) {
  for (size_t at = tag.find(name + "="); at != std::string_view::npos; at = tag.find(name + "=", at + 1)) {
    const size_t quote = at + name.size() + 1;
    if (at == 0 || !absl::ascii_isspace(tag[at - 1]) || quote >= tag.size()) continue;
    return std::string(tag.substr(quote + 1, tag.find(tag[quote], quote + 1) - quote - 1));
  }
  return std::nullopt;
}

bool is_console_text(std::string_view packet) { return packet.starts_with('O') && packet != "OK"; }

}  // namespace

RemoteTarget::RemoteTarget(const std::string& address, Duration patience)
    : name_("the target at " + address),
      patience_(patience),
      socket_(connect_to(address, patience)),
      stream_(socket_, socket_, name_) {
  std::signal(SIGPIPE, SIG_IGN);
  try {
    std::string features = ask("qSupported:xmlRegisters=;hwbreak+");
    // A target that was running says first that it has stopped.
    if (features.starts_with('T') || features.starts_with('S')) features = await_answer();
    if (const size_t at = features.find("PacketSize="); at != std::string::npos) {
      const std::string digits = features.substr(at + 11, features.find(';', at) - at - 11);
      bytes_per_packet_ = std::clamp<uint64_t>(number_from_hex(digits).value_or(0) / 2, 64, 8192) - 32;
    }
    // To QEMU this marks a new debugger, so it drops the breakpoints that a lost connection left behind.
    ask("?");
    read_description("target.xml", 0);
  } catch (...) {
    close(socket_);
    throw;
  }
}

RemoteTarget::~RemoteTarget() { close(socket_); }

std::string RemoteTarget::await_answer() {
  const auto began = std::chrono::steady_clock::now();
  while (const auto packet = stream_.receive(patience_ - (std::chrono::steady_clock::now() - began))) {
    if (!is_console_text(*packet)) return *packet;
  }
  throw ConnectionLost("{} has not answered for {} s", name_, patience_.count());
}

std::string RemoteTarget::ask(const std::string& request) {
  stream_.send(request);
  return await_answer();
}

std::string RemoteTarget::fetch_description(const std::string& file) {
  for (std::string text; text.size() < longest_description;) {
    const std::string part =
        ask(fmt::format("qXfer:features:read:{}:{:x},{:x}", file, text.size(), bytes_per_packet_));
    if (!part.starts_with('l') && !(part.starts_with('m') && part.size() > 1)) break;
    text += part.substr(1);
    if (part.starts_with('l')) return text;
  }
  throw InputError("{} does not describe its registers in {}", name_, file);
}

void RemoteTarget::read_description(const std::string& file, unsigned depth) {
  const std::string text = fetch_description(file);
  for (size_t at = text.find('<'); at != std::string::npos; at = text.find('<', at + 1)) {
    if (text.compare(at, 4, "<!--") == 0) at = std::min(text.find("-->", at), text.size());
    const std::string_view tag = std::string_view(text).substr(at, text.find('>', at) - at);
    const std::optional<std::string> included = attribute_of(tag, "href");
    if (tag.starts_with("<xi:include") && included && depth < 4) read_description(*included, depth + 1);
    if (!tag.starts_with("<reg")) continue;
    const uint64_t next = registers_.empty() ? 0 : registers_.back().number + 1;
    registers_.push_back(
        {absl::AsciiStrToLower(attribute_of(tag, "name").value_or("")),
         parse_number(attribute_of(tag, "regnum").value_or("")).value_or(next),
         static_cast<unsigned>(parse_number(attribute_of(tag, "bitsize").value_or("")).value_or(0))});
  }
}

void RemoteTarget::monitor(const std::string& command) {
  if (ask("qRcmd," + to_hex(command)) != "OK")
    throw InputError("{} refuses the command '{}'; name the one that resets and halts it with --reset", name_,
                     command);
}

uint64_t RemoteTarget::read(const Register& reg) {
  const std::string digits = ask(fmt::format("p{:x}", reg.number));
  const std::optional<uint64_t> value =
      digits.size() == reg.width / 4 ? value_from_hex(digits) : std::nullopt;
  if (!value) throw InputError("{} does not give the value of {}", name_, reg.name);
  return *value;
}

void RemoteTarget::write(const Register& reg, uint64_t value) {
  if (ask(fmt::format("P{:x}={}", reg.number, value_to_hex(value, reg.width))) != "OK")
    throw InputError("{} does not let {} be written", name_, reg.name);
}

std::optional<std::string> RemoteTarget::read(uint64_t address, uint64_t length) {
  std::string bytes;
  while (bytes.size() < length) {
    const uint64_t wanted = std::min(length - bytes.size(), bytes_per_packet_);
    const std::optional<std::string> part =
        from_hex(ask(fmt::format("m{:x},{:x}", address + bytes.size(), wanted)));
    if (!part || part->empty() || part->size() > wanted) return std::nullopt;
    bytes += *part;
  }
  return bytes;
}

bool RemoteTarget::write(uint64_t address, std::string_view bytes) {
  for (size_t done = 0; done < bytes.size(); done += bytes_per_packet_) {
    const std::string_view part = bytes.substr(done, bytes_per_packet_);
    if (ask(fmt::format("M{:x},{:x}:{}", address + done, part.size(), to_hex(part))) != "OK") return false;
  }
  return true;
}

void RemoteTarget::set_breakpoints(const std::map<uint64_t, unsigned>& wanted) {
  std::erase_if(breakpoints_, [&](const auto& point) {
    if (!wanted.contains(point.first)) ask(point.second);
    return !wanted.contains(point.first);
  });
  for (const auto& [address, size] : wanted) {
    // One in hardware leaves the code as it is, and works in flash.
    for (const int kind : {1, 0}) {
      const std::string request = fmt::format("{},{:x},{}", kind, address, size);
      if (!breakpoints_.contains(address) && ask("Z" + request) == "OK")
        breakpoints_[address] = "z" + request;
    }
    if (!breakpoints_.contains(address))
      throw InputError("{} takes no breakpoint at {:#x}; this program needs {} at once", name_, address,
                       wanted.size());
  }
}

bool RemoteTarget::await_stop(Duration limit) {
  const auto began = std::chrono::steady_clock::now();
  while (const auto packet = stream_.receive(limit - (std::chrono::steady_clock::now() - began))) {
    if (packet->starts_with('T') || packet->starts_with('S')) return true;
    if (packet->starts_with('W') || packet->starts_with('X')) throw ConnectionLost("{} has shut down", name_);
    if (!is_console_text(*packet))
      throw InputError("{} answers '{}' where it should stop", name_, packet->substr(0, 40));
  }
  return false;
}

void RemoteTarget::step() {
  stream_.send("s");
  if (!await_stop(patience_))
    throw ConnectionLost("{} has not finished a step in {} s", name_, patience_.count());
}

bool RemoteTarget::resume(Duration limit) {
  stream_.send("c");
  if (await_stop(limit)) return true;
  stream_.send_interrupt();
  if (!await_stop(patience_)) throw ConnectionLost("{} has not halted in {} s", name_, patience_.count());
  return false;
}

}  // namespace bec::gdb
