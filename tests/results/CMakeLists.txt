bec_test(schema SOURCES schema_test.cpp USES bec_results)
bec_test(store SOURCES store_test.cpp USES bec_results)
