bec_library(ieee SOURCES floats.cpp USES bec_bits llvm_headers LLVMSupport)
# Error-free transformations need each operation rounded as it is written.
bec_source_option(-ffp-contract=off floats.cpp)
