bec_library(ieee SOURCES floats.cpp USES bec_bits llvm_headers LLVMSupport)
# Error-free transformations need each operation rounded as it is written.
set_source_files_properties(floats.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
