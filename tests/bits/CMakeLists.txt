bec_test(bits SOURCES known_bits_test.cpp value_test.cpp USES bec_bits)
