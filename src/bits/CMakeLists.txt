bec_library(bits SOURCES known_bits.cpp value.cpp)
