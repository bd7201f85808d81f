#include "results/writer_lock.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <cstring>
#include <thread>

namespace bec::results {
namespace {

/// SQLite locks 512 bytes from 1 GiB on, so the next byte is free.
constexpr off_t locked_byte = (off_t{1} << 30) + 512;

/// A merge puts a new file in the place of the one that it has locked.
bool is_still_at(const std::string& path, int descriptor) {
  struct stat opened{};
  struct stat named{};
  return fstat(descriptor, &opened) == 0 && stat(path.c_str(), &named) == 0 &&
         opened.st_dev == named.st_dev && opened.st_ino == named.st_ino;
}

}  // namespace

WriterLock::WriterLock(const std::string& path) {
  constexpr int attempts = 40;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    descriptor_ = open(path.c_str(), O_RDWR | O_CREAT | O_CLOEXEC, 0644);
    if (descriptor_ < 0) throw Unavailable("cannot open {}: {}", path, std::strerror(errno));
    // This kind of lock belongs to the descriptor, so SQLite does not release it along with its own.
    flock range{.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = locked_byte, .l_len = 1};
    const int error = fcntl(descriptor_, F_OFD_SETLK, &range) == 0 ? 0 : errno;
    if (error == 0 && is_still_at(path, descriptor_)) return;
    close(descriptor_);
    if (error != 0 && error != EAGAIN && error != EACCES)
      throw Unavailable("cannot lock {}: {}", path, std::strerror(error));
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  throw Unavailable::in_use(path);
}

WriterLock::~WriterLock() { close(descriptor_); }

}  // namespace bec::results
