bec_library(test_engine_comparison SOURCES engine_comparison.cpp USES bec_test_support)
bec_test(machine SOURCES engine_test.cpp fast_run_test.cpp interpreter_test.cpp USES bec_test_engine_comparison unicorn)

add_executable(compare_engines compare_engines.cpp)
target_link_libraries(compare_engines PRIVATE bec_test_engine_comparison)
add_test(NAME random_engines COMMAND compare_engines 1500)
add_test(NAME random_arm_engines COMMAND compare_engines --arm 1000)
bec_tool_test(tiers)
