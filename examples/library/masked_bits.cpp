// Lists a program's functions with their surfaces, and the registers of which only some bits matter.
#include <bec/static_analysis.h>

#include <iostream>

int main(int count, char** arguments) try {
  if (count != 2) throw std::runtime_error("usage: masked_bits ELF");
  const auto analysis = bec::StaticAnalysis::of_file(arguments[1]);
  for (const auto& function : analysis.functions()) {
    std::cout << function.name << ": surface " << std::dec << function.surface << '\n' << std::hex;
    for (const uint64_t address : function.instructions) {
      for (const std::string& reg : analysis.registers()) {
        const uint64_t masked = analysis.masked_before(address, reg);
        if (masked == 0 || (analysis.stored_bits(reg) & ~masked) == 0) continue;
        std::cout << "  before " << analysis.assembly(address) << ", " << reg << " masks 0x" << masked
                  << '\n';
      }
    }
  }
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}
