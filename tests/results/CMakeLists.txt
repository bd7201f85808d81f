bec_test(schema SOURCES schema_test.cpp USES bec_results)
