cmake_minimum_required(VERSION 3.16)
project(masked_bits LANGUAGES CXX)

find_package(bec 0.1 REQUIRED)
add_executable(masked_bits masked_bits.cpp)
target_link_libraries(masked_bits PRIVATE bec::analysis)
