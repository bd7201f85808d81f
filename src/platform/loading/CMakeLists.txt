target_sources(bec_platform PRIVATE function_call.cpp loader.cpp program_files.cpp)
