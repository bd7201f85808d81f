add_executable(analysis_scaling analysis_scaling.cpp)
target_link_libraries(analysis_scaling PRIVATE bec_analysis bec_text)

bec_library(peer SOURCES peer.cpp USES bec_platform)
add_executable(unicorn_peer unicorn_peer.cpp)
target_link_libraries(unicorn_peer PRIVATE bec_peer bec_test_support unicorn)
add_executable(interpreter_peer interpreter_peer.cpp)
target_link_libraries(interpreter_peer PRIVATE bec_peer)
