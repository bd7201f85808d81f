bec_library(test_support SOURCES random_arm.cpp random_programs.cpp random_riscv.cpp USES bec_platform)
target_include_directories(bec_test_support PUBLIC ${PROJECT_SOURCE_DIR}/tests)
bec_test(support SOURCES text_test.cpp USES bec_support)
