bec_test(ieee SOURCES floats_test.cpp USES bec_ieee)
