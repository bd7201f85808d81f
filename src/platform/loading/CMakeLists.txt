target_sources(bec_platform PRIVATE function_call.cpp idle_loop.cpp loader.cpp program_files.cpp)
