bec_library(ir SOURCES loop_order.cpp program.cpp)
