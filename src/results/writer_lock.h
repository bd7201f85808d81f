#pragma once

#include <string>

#include "support/error.h"

namespace bec::results {

/// The file cannot be had just now, whatever it holds. Even --force must then leave it alone.
struct Unavailable : InputError {
  using InputError::InputError;

  static Unavailable in_use(const std::string& path) {
    return Unavailable("{} is in use by another process; wait for it to end", path);
  }
};

/// Keeps other writers away from a result file between its transactions, when SQLite holds no lock and
/// readers have their turn. It ends with the process, however that ends.
class WriterLock {
 public:
  /// Creates the file if there is none. Throws Unavailable.
  explicit WriterLock(const std::string& path);
  ~WriterLock();
  WriterLock(const WriterLock&) = delete;
  WriterLock& operator=(const WriterLock&) = delete;

 private:
  int descriptor_ = -1;
};

}  // namespace bec::results
