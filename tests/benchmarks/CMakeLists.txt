# Debian's own Python, whose audioop module is the reference for ADPCM.
add_test(NAME known_answers COMMAND /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/known_answers_test.py)
set_tests_properties(known_answers PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_SOURCE_DIR}/benchmarks/tools)
bec_tool_test(peers)
bec_tool_test(library_sources)
