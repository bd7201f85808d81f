#include "platform/loading/program_files.h"

#include <algorithm>
#include <filesystem>

#include "binary/combine.h"
#include "binary/file_format.h"
#include "binary/overlaps.h"
#include "bits/word.h"
#include "isas/families.h"
#include "platform/board/places.h"
#include "platform/board/vector_table.h"
#include "support/error.h"
#include "support/text.h"

namespace bec::platform {
namespace {

using binary::Executable;
using binary::Part;
using binary::ProgramFile;
using binary::Segment;

ProgramFile read_main_file(const std::string& path, const Options& options) {
  const std::optional<uint64_t> base = options.base ? parse_number(*options.base) : std::nullopt;
  if (options.base && !base) throw InputError("--base {}: give an address, as in 0x08000000", *options.base);
  return {path, binary::read_program_file(path), base};
}

/// FILE[@ADDRESS], where the file's name may have an @ of its own.
ProgramFile read_further_file(const std::string& text) {
  const size_t sign = text.rfind('@');
  std::error_code error;
  if (sign == std::string::npos || std::filesystem::exists(text, error))
    return {text, binary::read_program_file(text)};
  const std::string path = text.substr(0, sign);
  const std::optional<uint64_t> base = parse_number(text.substr(sign + 1));
  if (!base && std::filesystem::exists(path, error)) {
    throw InputError("--load {}: give an address after the @, as in {}@0x08000000", text, path);
  }
  return {path, binary::read_program_file(base ? path : text), base};
}

uint64_t highest_address(const Executable& executable) {
  uint64_t highest = 0;
  for (const Segment& segment : executable.segments)
    highest = std::max(highest, segment.address + segment.size - 1);
  return highest;
}

/// One core runs all parts, so it has the extensions of all.
arch::ArchitecturePointer isa_of_files(std::span<const Part> parts, std::vector<std::string>& notes) {
  const Executable* first = nullptr;
  std::vector<std::string> names;
  for (const Part& part : parts) {
    if (part.is_image) continue;
    const arch::Architecture& isa = *part.contents.isa;
    if (first == nullptr) first = &part.contents;
    if (isa.width != first->isa->width) {
      throw InputError("{} is a {}-bit program, but {} is a {}-bit one", first->path, first->isa->width,
                       part.contents.path, isa.width);
    }
    if (&isas::family_of(isa.name) != &isas::family_of(first->isa->name))
      throw InputError("{} is for {}, but {} is for {}", first->path, first->isa->name, part.contents.path,
                       isa.name);
    names.push_back(isa.name);
  }
  return names.size() == 1 ? first->isa : isas::family_of(names.front()).unite(names, first->path, notes);
}

/// An image that starts with a vector table tells its kind of processor.
arch::ArchitecturePointer guess_isa(const Executable& image) {
  const unsigned width = highest_address(image) > bits::low_mask(32) ? 64 : 32;
  const Segment& first = image.segments.front();
  for (const arch::Family* family : isas::families()) {
    arch::ArchitecturePointer isa = family->usual(width);
    const std::optional<arch::VectorTable> table = isa->vector_table_in(first.address, first.bytes);
    if (table && table->stack_top != 0 && !image.bytes_at(table->entry).empty()) return isa;
  }
  return isas::families().front()->usual(width);
}

arch::ArchitecturePointer choose_isa(std::span<const Part> parts, const Options& options,
                                     std::vector<std::string>& notes) {
  const std::string& path = parts.front().contents.path;
  if (!std::ranges::all_of(parts, &Part::is_image)) {
    const arch::ArchitecturePointer own = isa_of_files(parts, notes);
    arch::ArchitecturePointer isa = options.isa ? isas::parse_isa(*options.isa) : own;
    if (const arch::Family& family = isas::family_of(own->name); &family != &isas::family_of(isa->name))
      throw InputError("--isa {}: {} is a program for {}", *options.isa, path, family.name());
    if (isa->width != own->width)
      throw InputError("--isa {}: {} is a {}-bit program", *options.isa, path, own->width);
    return isa;
  }
  if (options.isa) return isas::parse_isa(*options.isa);
  arch::ArchitecturePointer isa = guess_isa(parts.front().contents);
  notes.push_back(fmt::format(
      "{} does not name its ISA, so {} is assumed; the results hold only for that, and --isa gives another",
      path, isa->name));
  return isa;
}

bool holds(const Executable& executable, uint64_t address) {
  return std::ranges::any_of(executable.segments, [&](const Segment& segment) {
    return address - segment.address < segment.bytes.size() ||
           address - segment.load_address < segment.bytes.size();
  });
}

/// Where each part starts. An image that does not say takes that of a part which describes the same code, or
/// else its first byte.
struct Start {
  std::string label;
  uint64_t address = 0;
  bool is_named = false;
};

std::vector<Start> starts_of(std::span<const Part> parts) {
  const std::vector<std::string> labels = binary::labels_of(parts);
  std::vector<Start> starts;
  for (const Part& part : parts) {
    std::optional<uint64_t> entry = part.entry;
    for (const Part& other : parts) {
      if (entry || !other.entry || !holds(part.contents, *other.entry)) continue;
      // An image of a bootloader and its application may come with the symbols of the second alone.
      if (holds(other.contents, part.contents.segments.front().address)) entry = other.entry;
    }
    starts.push_back(
        {labels[starts.size()], entry.value_or(part.contents.segments.front().address), entry.has_value()});
  }
  return starts;
}

uint64_t given_start(const Executable& executable, std::span<const Start> starts, const std::string& text) {
  const auto file = std::ranges::find(starts, text, &Start::label);
  const bool is_file = file != starts.end() && !parse_number(text) && executable.find_symbol(text) == nullptr;
  const uint64_t address = (is_file ? file->address : resolve_address(executable, "--start", text)) &
                           ~uint64_t{executable.isa->code_pointer_bits};
  const binary::Symbol* symbol = is_file || parse_number(text) ? nullptr : executable.find_symbol(text);
  const bool is_data = symbol != nullptr && symbol->kind == binary::Symbol::Kind::Object;
  if (is_data || !holds(executable, address) || address % executable.isa->instruction_alignment != 0) {
    throw InputError("--start {}: no instruction of the program starts at {:#x}", text, address);
  }
  return address;
}

/// A processor with a vector table goes by that, whatever the file names as its entry point.
void follow_vector_table(Executable& executable, Start& main) {
  executable.entry = main.address;
  const std::optional<arch::VectorTable> table = find_vector_table(executable);
  if (!table) return;
  if (main.is_named && table->entry != main.address) {
    executable.notes.push_back(
        fmt::format("the program starts at its reset vector, {}, and not at its entry point, {:#x}; --start "
                    "gives another",
                    executable.describe(table->entry), main.address));
  }
  main = {main.label, table->entry, /*is_named=*/true};
}

void choose_entry(Executable& executable, std::span<const Start> starts, bool is_image,
                  const Options& options) {
  const Start& main = starts.front();
  executable.entry = options.start ? given_start(executable, starts, *options.start) : main.address;
  for (const Start& start : starts) {
    if (!start.is_named || start.address == executable.entry || !holds(executable, start.address)) continue;
    executable.other_entries.push_back(start.address);
    if (options.start) continue;
    executable.notes.push_back(fmt::format(
        "the program starts where {0} does; --start {1} starts it where {1} does", main.label, start.label));
  }
  if (options.start || !is_image) return;
  if (!main.is_named) {
    executable.notes.push_back(
        fmt::format("{} names no entry point, so it starts at its first byte, {:#x}; --start gives another",
                    executable.path, main.address));
  } else if (!holds(executable, main.address)) {
    throw InputError("{} starts at {:#x}, where it has no code; give the right address with --start",
                     executable.path, main.address);
  }
}

/// `--entry` skips the start-up code, and so puts the variables of all parts into place at once.
void check_ram_is_unshared(std::span<const Part> parts) {
  for (size_t index = 0; index < parts.size(); ++index) {
    for (const Part& other : parts.subspan(index + 1)) {
      if (const std::optional<uint64_t> address = binary::shared_ram(parts[index], other)) {
        throw InputError(
            "--entry: {} and {} both have variables at {:#x}; give only the file with the function",
            parts[index].contents.path, other.contents.path, *address);
      }
    }
  }
}

Executable assemble(std::vector<ProgramFile> files, const Options& options) {
  std::vector<Part> parts;
  parts.reserve(files.size());
  for (ProgramFile& file : files) parts.push_back(binary::read_part(std::move(file)));
  std::vector<std::string> notes;
  const arch::ArchitecturePointer isa = choose_isa(parts, options, notes);
  for (const Part& part : parts) {
    if (highest_address(part.contents) <= bits::low_mask(isa->width)) continue;
    throw InputError("{} does not fit into the {}-bit address space", part.contents.path, isa->width);
  }
  if (options.entry) check_ram_is_unshared(parts);
  std::vector<Start> starts = starts_of(parts);
  for (Start& start : starts) start.address &= ~uint64_t{isa->code_pointer_bits};
  const bool is_image = parts.front().is_image;

  Executable executable = binary::combine(std::move(parts));
  executable.isa = isa;
  for (const Segment& segment : executable.segments) {
    if (!segment.executable) continue;
    if (arch::ArchitecturePointer checking = executable.isa->with_checks_for(segment.bytes))
      executable.isa = checking;
  }
  std::ranges::move(notes, std::back_inserter(executable.notes));
  // The user has answered the notes that point to this option.
  if (options.isa)
    std::erase_if(executable.notes,
                  [](const std::string& note) { return note.ends_with("--isa gives another"); });
  if (!options.start) follow_vector_table(executable, starts.front());
  choose_entry(executable, starts, is_image, options);
  return executable;
}

}  // namespace

Executable read_code(const std::string& path, const Options& options) {
  std::vector<ProgramFile> files;
  files.push_back(read_main_file(path, options));
  for (const std::string& text : options.loads) files.push_back(read_further_file(text));
  return assemble(std::move(files), options);
}

Executable read_program(const std::string& path, const Options& options) {
  Executable executable = read_code(path, options);
  const auto is_elf = [](const ProgramFile& file) {
    return binary::format_of(file.contents) == binary::FileFormat::Elf;
  };
  if (options.memory.empty() && std::ranges::none_of(executable.files, is_elf)) {
    executable.notes.push_back(
        fmt::format("{} does not tell of RAM, so it counts as ROM and the RAM is guessed from the run; which "
                    "faults trap depends on "
                    "that, and --memory gives the board's own map",
                    path));
  }
  return executable;
}

void record_program(const Executable& executable, const Options& options, Settings& settings) {
  if (options.isa) add_setting(settings, "isa", executable.isa->name);
  if (options.start) add_setting(settings, "start", fmt::format("{:#x}", executable.entry));
  for (const ProgramFile& file : executable.files) {
    const std::string base = file.base ? fmt::format("{:#x}", *file.base) : "";
    if (&file != &executable.files.front()) {
      add_setting(settings, "load", digest_of(file.contents) + (file.base ? "@" : "") + base);
    } else if (file.base) {
      add_setting(settings, "base", base);
    }
  }
}

Executable restore_program(const std::string& name, std::vector<ProgramFile> files,
                           const Settings& settings) {
  const auto setting = [&](const std::string& key) {
    return settings.contains(key) ? std::optional(settings.at(key)) : std::nullopt;
  };
  // With several files, the names that they had are part of the names of their functions.
  if (files.size() == 1) files.front().path = name;
  if (const auto base = setting("base")) files.front().base = parse_number(*base);
  Executable executable = assemble(std::move(files), {.isa = setting("isa"), .start = setting("start")});
  executable.path = name;
  return executable;
}

}  // namespace bec::platform
