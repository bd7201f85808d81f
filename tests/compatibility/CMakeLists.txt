bec_tool_test(compatibility)

# The test builds this against each release's header. It is named here so that the linter knows how.
add_library(library_user OBJECT EXCLUDE_FROM_ALL sources/library_user.cpp)
target_link_libraries(library_user PRIVATE bec_api)
