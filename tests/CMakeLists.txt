find_package(GTest REQUIRED)

add_subdirectory(benchmarks)
add_subdirectory(analysis)
add_subdirectory(bits)
add_subdirectory(ir)
add_subdirectory(schedule)
add_subdirectory(plugin)
