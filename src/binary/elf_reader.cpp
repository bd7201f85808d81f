#include "binary/elf_reader.h"

#include <llvm/ADT/StringExtras.h>
#include <llvm/Object/ELF.h>
#include <llvm/Support/SHA256.h>

#include <algorithm>

#include "binary/file_format.h"
#include "binary/names.h"
#include "binary/permissions.h"
#include "bits/word.h"
#include "isas/families.h"
#include "support/error.h"

namespace bec::binary {
namespace {

namespace elf = llvm::ELF;

constexpr size_t most_segments = 256;

Symbol::Kind kind_of(uint8_t type, std::string_view name, const arch::Family& family) {
  if (type == elf::STT_FUNC || type == elf::STT_GNU_IFUNC) return Symbol::Kind::Function;
  if (type == elf::STT_OBJECT) return Symbol::Kind::Object;
  if (family.marks_code(name)) return Symbol::Kind::CodeMark;
  return name.starts_with("$d") ? Symbol::Kind::DataMark : Symbol::Kind::Label;
}

template <typename Layout>
class ElfReader {
 public:
  ElfReader(std::string path, llvm::StringRef contents)
      : path_(std::move(path)),
        file_(checked(llvm::object::ELFFile<Layout>::create(contents))),
        family_(isas::family_of_elf(file_.getHeader().e_machine)) {}

  Executable read() const {
    check_kind();
    Executable executable{.path = path_, .entry = file_.getHeader().e_entry & ~family_->code_pointer_bits()};
    read_segments(executable);
    const auto sections = checked(file_.sections());
    const bool has_full_table =
        std::ranges::any_of(sections, [](const auto& section) { return section.sh_type == elf::SHT_SYMTAB; });
    arch::ElfIsaSources isa{.width = width, .header_flags = file_.getHeader().e_flags};
    for (const auto& section : sections) {
      if (section.sh_type == (has_full_table ? elf::SHT_SYMTAB : elf::SHT_DYNSYM)) {
        read_symbols(section, sections, executable.symbols);
      } else if (section.sh_type == family_->attributes_section_type()) {
        const llvm::ArrayRef<uint8_t> attributes = checked(file_.getSectionContents(section));
        isa.attributes = {attributes.data(), attributes.size()};
      }
      const bool is_thread_template = section.sh_type == elf::SHT_NOBITS && (section.sh_flags & elf::SHF_TLS);
      if ((section.sh_flags & elf::SHF_ALLOC) && !is_thread_template) {
        executable.sections.push_back({.name = checked(file_.getSectionName(section)).str(),
                                       .address = section.sh_addr,
                                       .size = section.sh_size,
                                       .writable = (section.sh_flags & elf::SHF_WRITE) != 0,
                                       .executable = (section.sh_flags & elf::SHF_EXECINSTR) != 0});
      }
    }
    std::ranges::stable_sort(executable.symbols, {}, &Symbol::address);
    for (const Symbol& symbol : executable.symbols) {
      if (symbol.kind == Symbol::Kind::CodeMark) isa.mapping_symbols.insert(symbol.name);
    }
    executable.isa = family_->of_elf(path_, isa, executable.notes);
    if (!executable.is_for_linux && !executable.dynamic) infer_permissions(executable);
    return executable;
  }

 private:
  static constexpr unsigned width = Layout::Is64Bits ? 64 : 32;

  InputError damaged(std::string_view cause) const {
    return InputError("{} is truncated or damaged: {}", path_, cause);
  }

  template <typename Value>
  Value checked(llvm::Expected<Value> value) const {
    if (!value) throw damaged(llvm::toString(value.takeError()));
    return std::move(*value);
  }

  void check_kind() const {
    const auto& header = file_.getHeader();
    if (family_ == nullptr) {
      throw InputError("{0} is for another processor ({1}), not {2}; build it with a {2} cross compiler",
                       path_, elf::convertEMachineToArchName(header.e_machine).str(), isas::family_names());
    }
    if (header.e_type == elf::ET_REL) throw InputError("{} is an object file; link it first", path_);
    if (header.e_type != elf::ET_EXEC && header.e_type != elf::ET_DYN) {
      throw InputError("{} is a core dump or another ELF file that is not a program; give the executable",
                       path_);
    }
  }

  void read_segments(Executable& executable) const {
    executable.dynamic = file_.getHeader().e_type == elf::ET_DYN;
    uint64_t loaded = 0;
    for (const auto& header : checked(file_.program_headers())) {
      executable.dynamic |= header.p_type == elf::PT_INTERP;
      if (header.p_type == elf::PT_NOTE) executable.is_for_linux |= names_linux(header);
      if (header.p_type != elf::PT_LOAD || header.p_memsz == 0) continue;
      const auto bytes =
          header.p_filesz == 0 ? llvm::ArrayRef<uint8_t>() : checked(file_.getSegmentContents(header));
      const uint64_t highest = bits::low_mask(width);
      if (bytes.size() > header.p_memsz || header.p_memsz - 1 > highest - header.p_vaddr ||
          (!bytes.empty() && bytes.size() - 1 > highest - header.p_paddr)) {
        throw damaged(fmt::format("the segment at {:#x} has an impossible size", uint64_t{header.p_vaddr}));
      }
      if (const auto& file = file_.getHeader(); file.e_phoff - header.p_offset < bytes.size()) {
        executable.program_headers = {header.p_vaddr + (file.e_phoff - header.p_offset), file.e_phentsize,
                                      file.e_phnum};
      }
      if (executable.segments.size() == most_segments) {
        throw InputError("{} has more than the limit of {} segments", path_, most_segments);
      }
      loaded += bytes.size();
      if (loaded > 4 * uint64_t{file_.getBufSize()}) throw damaged("its segments repeat the same bytes");
      executable.segments.push_back({.address = header.p_vaddr,
                                     .load_address = header.p_paddr,
                                     .size = header.p_memsz,
                                     .bytes = {bytes.begin(), bytes.end()},
                                     .readable = (header.p_flags & elf::PF_R) != 0,
                                     .writable = (header.p_flags & elf::PF_W) != 0,
                                     .executable = (header.p_flags & elf::PF_X) != 0});
    }
    if (executable.segments.empty()) throw damaged("it has no segment to load");
  }

  /// Looks for GNU's ABI tag: its name's size, its own size, its type, its name, and Linux's number.
  bool names_linux(const Layout::Phdr& notes) const {
    using namespace std::string_view_literals;
    constexpr auto tag = "\4\0\0\0\x10\0\0\0\1\0\0\0GNU\0\0\0\0\0"sv;
    constexpr size_t longest_searched = 4096;
    return llvm::toStringRef(checked(file_.getSegmentContents(notes)))
        .take_front(longest_searched)
        .contains(tag);
  }

  void read_symbols(const Layout::Shdr& table, Layout::ShdrRange sections,
                    std::vector<Symbol>& symbols) const {
    const llvm::StringRef names = checked(file_.getStringTableForSymtab(table));
    for (const auto& symbol : checked(file_.symbols(&table))) {
      const std::string name = checked(symbol.getName(names)).str();
      const uint8_t type = symbol.getType();
      if (name.empty() || symbol.isUndefined() || type == elf::STT_FILE || type == elf::STT_SECTION ||
          type == elf::STT_TLS) {
        continue;
      }
      const bool has_section = symbol.st_shndx < std::min<size_t>(sections.size(), elf::SHN_LORESERVE);
      const bool is_loaded = !has_section || (sections[symbol.st_shndx].sh_flags & elf::SHF_ALLOC) != 0;
      // The value is then an offset, as into debug information. Only a section that reserves room, as for the
      // stack, has an address without being loaded.
      if (!is_loaded && sections[symbol.st_shndx].sh_addr == 0) continue;
      Symbol& added = symbols.emplace_back(Symbol{
          .name = demangle(name),
          .address = symbol.st_value & ~(type == elf::STT_FUNC ? family_->code_pointer_bits() : 0),
          .size = symbol.st_size,
          .kind = symbol.isAbsolute() || !is_loaded ? Symbol::Kind::Absolute : kind_of(type, name, *family_),
          .global = symbol.getBinding() != elf::STB_LOCAL});
      if (added.name != name) added.linkage_name = name;
    }
  }

  std::string path_;
  llvm::object::ELFFile<Layout> file_;
  const arch::Family* family_;
};

}  // namespace

Executable parse_elf(ProgramFile file) {
  const std::string& path = file.path;
  const llvm::StringRef contents(file.contents);
  const FileFormat format = format_of(contents);
  if (format == FileFormat::Archive) {
    throw InputError("{} is an archive of object files; link it into a program first", path);
  }
  if (format != FileFormat::Elf) {
    throw InputError("{} is not an ELF file; give the linked program, as the linker wrote it", path);
  }
  if (contents.size() < elf::EI_NIDENT)
    throw InputError("{} is truncated: it ends within the ELF header", path);
  if (contents[elf::EI_DATA] == elf::ELFDATA2MSB) {
    throw InputError("{} is for a big-endian processor; bec takes little-endian {}", path,
                     isas::family_names());
  }
  Executable executable;
  switch (contents[elf::EI_CLASS]) {
    case elf::ELFCLASS32: executable = ElfReader<llvm::object::ELF32LE>(path, contents).read(); break;
    case elf::ELFCLASS64: executable = ElfReader<llvm::object::ELF64LE>(path, contents).read(); break;
    default: throw InputError("{} is damaged: its header says neither 32 nor 64 bits", path);
  }
  executable.sha256 = sha256_of(contents);
  executable.files.push_back(std::move(file));
  return executable;
}

std::string sha256_of(std::string_view bytes) {
  return llvm::toHex(llvm::SHA256::hash(llvm::arrayRefFromStringRef(bytes)), /*LowerCase=*/true);
}

Executable parse_executable(const std::string& path, std::string_view contents) {
  return parse_elf({path, std::string(contents)});
}

Executable read_executable(const std::string& path) { return parse_elf({path, read_program_file(path)}); }

}  // namespace bec::binary
