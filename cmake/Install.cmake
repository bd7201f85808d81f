# What `cmake --install` and the .deb contain. The folders are fixed, since the tool finds the plugin at
# ../lib from itself.
include(CMakePackageConfigHelpers)

# bec_generate(KIND FILE) writes what `bec --generate KIND` prints.
function(bec_generate kind file)
  add_custom_command(OUTPUT ${file} COMMAND bec --generate ${kind} > ${file} DEPENDS bec)
endfunction()
bec_generate(man bec.1)
bec_generate(completion bec.bash)
add_custom_target(manual ALL DEPENDS bec.1 bec.bash)
add_dependencies(product manual)

install(TARGETS bec bec_plugin RUNTIME DESTINATION bin LIBRARY DESTINATION lib)
install(FILES ${PROJECT_BINARY_DIR}/bec.1 DESTINATION share/man/man1)
install(FILES ${PROJECT_BINARY_DIR}/bec.bash DESTINATION share/bash-completion/completions RENAME bec)
install(FILES LICENSE DESTINATION share/doc/bec RENAME copyright)
install(FILES README.md DESTINATION share/doc/bec OPTIONAL)
install(DIRECTORY docs examples DESTINATION share/doc/bec)

install(TARGETS bec_api EXPORT bec LIBRARY DESTINATION lib INCLUDES DESTINATION include)
install(DIRECTORY src/api/bec DESTINATION include)
install(EXPORT bec NAMESPACE bec:: FILE bec-config.cmake DESTINATION lib/cmake/bec)
write_basic_package_version_file(bec-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/bec-config-version.cmake DESTINATION lib/cmake/bec)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The bec maintainers <maintainers@bec.invalid>")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "tells which bit flips can hurt a RISC-V or Cortex-M program")
set(CPACK_PACKAGE_DESCRIPTION "bec finds the outcome of every single-bit register fault in a run, and shows the
functions, lines and variables at risk. It comes with a clang plugin that makes
programs less vulnerable, and with its static analysis as a C++ library.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
# Only the plugin needs a compiler, and it must be the one that the plugin was built for.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "clang-${LLVM_VERSION_MAJOR}, lld-${LLVM_VERSION_MAJOR}")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS bash-completion)
include(CPack)
