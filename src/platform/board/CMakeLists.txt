target_sources(bec_platform PRIVATE board.cpp layout.cpp places.cpp)
