bec_test(protect SOURCES check_sites_test.cpp plan_test.cpp USES bec_protect)
