// For the files that implement Store.
#pragma once

#include <SQLiteCpp/SQLiteCpp.h>
#include <sqlite3.h>

#include <cerrno>
#include <cstring>

#include "results/store.h"

namespace bec::results {

template <typename Action>
auto Store::guarded(Action action) const {
  try {
    return action();
  } catch (const SQLite::Exception& error) {
    switch (error.getErrorCode() & 0xff) {
      case SQLITE_BUSY: throw Unavailable::in_use(path_);
      case SQLITE_NOTADB: throw InputError("{} is not a result file of bec", path_);
      case SQLITE_FULL:
      case SQLITE_IOERR:
        throw Unavailable(
            "cannot write {}: {}. What is stored is intact: make room, and the same command resumes", path_,
            error.what());
      case SQLITE_READONLY: throw Unavailable("cannot write {}: it or its folder is read-only", path_);
      case SQLITE_CANTOPEN: throw Unavailable("cannot open {}: {}", path_, std::strerror(errno));
      default: throw InputError("{} is damaged: {}", path_, error.what());
    }
  }
}

}  // namespace bec::results
