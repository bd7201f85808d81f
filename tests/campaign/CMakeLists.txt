bec_library(test_soundness SOURCES soundness.cpp USES bec_campaign bec_test_support)
bec_test(campaign SOURCES campaign_test.cpp USES bec_test_soundness)
bec_test(horizon SOURCES horizon_test.cpp USES bec_test_soundness)
bec_test(trace_planner SOURCES plain_trace_planner.cpp trace_planner_test.cpp USES bec_test_soundness)

add_executable(hunt_unsoundness hunt_unsoundness.cpp)
target_link_libraries(hunt_unsoundness PRIVATE bec_test_soundness)
add_test(NAME random_soundness COMMAND hunt_unsoundness 400 0 16)
add_test(NAME random_arm_soundness COMMAND hunt_unsoundness --arm 400 0 12)

add_executable(compare_models compare_models.cpp model_comparison.cpp)
target_link_libraries(compare_models PRIVATE bec_campaign bec_test_engine_comparison)
add_test(NAME random_models COMMAND compare_models 450)
add_test(NAME random_arm_models COMMAND compare_models --arm 450)
