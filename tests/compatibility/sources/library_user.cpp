// Prints the answer to every call of the library, for an ELF file and for a program in the text form.
#include <bec/static_analysis.h>

#include <iostream>
#include <stdexcept>

namespace {

void print_register(const bec::StaticAnalysis& analysis, uint64_t address, const std::string& reg) {
  const bec::StaticAnalysis::KnownBits known = analysis.known_operand(address, reg);
  std::cout << ' ' << reg << ' ' << analysis.masked_before(address, reg) << ' '
            << analysis.masked_after(address, reg) << ' ' << known.zeros << ' ' << known.ones;
  for (const auto& site :
       {analysis.equivalent_site(address, reg, 1), analysis.equivalent_site(address, reg, 1, true)}) {
    if (site) std::cout << " as " << site->reg << ' ' << site->bit << ' ' << site->is_after;
  }
  std::cout << '\n';
}

void print(const bec::StaticAnalysis& analysis) {
  std::cout << std::hex << analysis.register_width() << '\n';
  for (const bec::StaticAnalysis::Function& function : analysis.functions()) {
    std::cout << function.name << ' ' << function.surface << '\n';
    for (const uint64_t address : function.instructions) {
      const bec::StaticAnalysis::KnownBits result = analysis.known_result(address);
      std::cout << address << ' ' << analysis.assembly(address) << ' ' << result.zeros << ' ' << result.ones
                << '\n';
      for (const std::string& reg : analysis.registers()) print_register(analysis, address, reg);
    }
  }
}

}  // namespace

int main() {
  print(bec::StaticAnalysis::of_text("width 8\nfunction f\n  v0 = and v1, 6\n  exit v0\n"));
  print(bec::StaticAnalysis::of_file("plain.elf"));
  try {
    bec::StaticAnalysis::of_file("absent.elf");
  } catch (const std::runtime_error&) {
    std::cout << "refused\n";
  }
}
