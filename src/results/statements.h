#pragma once

#include <SQLiteCpp/SQLiteCpp.h>

#include <cstdint>

/// SQLite's integers are signed; addresses and masks keep their bits.
namespace bec::results {

template <typename... Numbers>
void insert(SQLite::Statement& statement, Numbers... numbers) {
  int index = 0;
  (statement.bind(++index, static_cast<int64_t>(numbers)), ...);
  statement.exec();
  statement.reset();
}

inline uint64_t number_at(SQLite::Statement& statement, int column) {
  return static_cast<uint64_t>(statement.getColumn(column).getInt64());
}

}  // namespace bec::results
