bec_library(images SOURCES file_format.cpp intel_hex.cpp record_file.cpp s_records.cpp USES bec_support)
bec_library(binary
  SOURCES combine.cpp elf_reader.cpp executable.cpp names.cpp overlaps.cpp permissions.cpp symbol_lookup.cpp
  USES bec_images bec_isas LLVMObject)
bec_library(recovery SOURCES code_finder.cpp extents.cpp jump_tables.cpp recover.cpp table_extents.cpp tail_calls.cpp
  USES bec_binary bec_analysis)
bec_library(debug_info
  SOURCES data_objects.cpp data_types.cpp debug_info.cpp dwarf_checks.cpp dwarf_units.cpp removed_code.cpp
  USES bec_binary LLVMDebugInfoDWARF)
