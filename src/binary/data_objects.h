#pragma once

#include "binary/data_types.h"
#include "binary/executable.h"

namespace bec::binary {

/// A variable that lies in memory.
struct DataObject {
  std::string name;
  std::string function;  ///< Empty for a global.
  std::string file;      ///< Of its declaration; empty if that is not known.
  uint32_t line = 0;
  TypeId type = DataTypes::plain;
  bool is_ordinary = false;  ///< It is static, and no part of it is volatile or atomic.
};

/// Where an object, or a piece of it, lies.
struct Placement {
  enum class Base : uint8_t {
    Zero,
    Register,
    FrameTop,  ///< The stack pointer on entry to the function.
  };
  size_t object = 0;
  Base base = Base::Zero;
  ir::Register reg = ir::no_register;
  uint64_t offset = 0;  ///< From the base; it wraps around.
  uint64_t size = 0;
  uint64_t offset_in_object = 0;
  /// Of a local: the first address and the end of each stretch of code in which it is there.
  std::vector<std::pair<uint64_t, uint64_t>> code;
  bool never_moves = false;  ///< `code` is only its scope.
};

struct DataObjects {
  DataTypes types;
  std::vector<DataObject> objects;
  std::vector<Placement> statics;
  std::map<const Symbol*, std::vector<Placement>> locals;  ///< By the function whose frame has them.
  std::string damage;  ///< The first thing that could not be read, if any.
};

/// Reads them from the DWARF of all of the files. What is absent or damaged is left out.
DataObjects read_data_objects(const Executable& executable);

}  // namespace bec::binary
