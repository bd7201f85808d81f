bec_test(machine SOURCES engine_test.cpp interpreter_test.cpp USES bec_test_support unicorn)
