add_subdirectory(ir)
add_subdirectory(riscv)
add_subdirectory(binary)
