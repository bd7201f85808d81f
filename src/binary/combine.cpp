#include "binary/combine.h"

#include <algorithm>
#include <filesystem>
#include <map>

#include "binary/elf_reader.h"
#include "binary/file_format.h"
#include "binary/image.h"
#include "binary/overlaps.h"
#include "binary/permissions.h"
#include "support/error.h"

namespace bec::binary {
namespace {

Image read_image(const ProgramFile& file, FileFormat format) {
  if (format == FileFormat::IntelHex) return parse_intel_hex(file.path, file.contents);
  if (format == FileFormat::SRecords) return parse_s_records(file.path, file.contents);
  if (!file.base) {
    throw InputError(
        "{} is not an ELF file, Intel HEX or S-records; give the linked program or, for a raw image, its "
        "address with --base ADDRESS or --load FILE@ADDRESS",
        file.path);
  }
  if (file.contents.size() > ~*file.base) {
    throw InputError("{} does not fit into the address space at {:#x}", file.path, *file.base);
  }
  return {.blocks = {{*file.base, {file.contents.begin(), file.contents.end()}}}};
}

/// Sections tell the analysis which bytes are code and which are constant, so every part needs some. An image
/// may have variables anywhere.
void add_sections(Part& part) {
  if (!part.contents.sections.empty()) return;
  for (const Segment& segment : part.contents.segments) {
    part.contents.sections.push_back({.address = segment.address,
                                      .size = segment.size,
                                      .writable = segment.writable || part.is_image,
                                      .executable = segment.executable});
  }
}

/// Reports list functions by name, so one file's `main` must not be counted as the other's.
void qualify_shared_names(std::vector<Symbol>& symbols) {
  std::map<std::string, std::vector<Symbol*>> by_name;
  for (Symbol& symbol : symbols) {
    const bool is_mark = symbol.kind == Symbol::Kind::CodeMark || symbol.kind == Symbol::Kind::DataMark;
    if (!is_mark && !symbol.name.starts_with(".L")) by_name[symbol.name].push_back(&symbol);
  }
  for (const auto& [name, bearers] : by_name) {
    const auto is_another = [&first = *bearers.front()](const Symbol* symbol) {
      return symbol->file != first.file && symbol->address != first.address;
    };
    if (std::ranges::none_of(bearers, is_another)) continue;
    for (Symbol* symbol : bearers) {
      if (symbol->linkage_name.empty()) symbol->linkage_name = name;
      symbol->name = symbol->file + ":" + name;
    }
  }
}

template <typename Element>
void append(std::vector<Element>& to, std::vector<Element>& from) {
  std::ranges::move(from, std::back_inserter(to));
}

}  // namespace

Part read_part(ProgramFile file) {
  const FileFormat format = format_of(file.contents);
  if (file.base && format != FileFormat::Unknown && format != FileFormat::Archive) {
    throw InputError("{} has addresses of its own; --base and @ADDRESS are only for a raw image", file.path);
  }
  if (format == FileFormat::Elf || format == FileFormat::Archive) {
    Part part{parse_elf(std::move(file))};
    part.entry = part.contents.entry;
    return part;
  }
  Image image = read_image(file, format);
  Part part{.contents = {.path = file.path, .sha256 = sha256_of(file.contents)},
            .is_image = true,
            .entry = image.entry};
  for (Image::Block& block : image.blocks) {
    part.contents.segments.push_back({.address = block.address,
                                      .load_address = block.address,
                                      .size = block.bytes.size(),
                                      .bytes = std::move(block.bytes),
                                      .readable = true,
                                      .executable = true});
  }
  part.contents.files.push_back(std::move(file));
  return part;
}

std::vector<std::string> labels_of(std::span<const Part> parts) {
  std::vector<std::string> labels;
  for (const Part& part : parts) {
    const std::string& path = part.contents.path;
    size_t start = path.rfind('/') + 1;
    const auto ends_alike = [&](const Part& other) {
      return other.contents.path != path && ("/" + other.contents.path).ends_with("/" + path.substr(start));
    };
    while (start > 1 && std::ranges::any_of(parts, ends_alike)) start = path.rfind('/', start - 2) + 1;
    labels.push_back(path.substr(start));
  }
  return labels;
}

Executable combine(std::vector<Part> parts) {
  if (parts.size() == 1) {
    if (parts.front().is_image) add_sections(parts.front());
    return std::move(parts.front().contents);
  }
  Executable whole{.path = parts.front().contents.path};
  const std::vector<std::string> labels = labels_of(parts);
  std::string hashes;
  for (size_t index = 0; index < parts.size(); ++index) {
    Executable& part = parts[index].contents;
    if (part.dynamic) {
      throw InputError("--load: {} is dynamically linked or a shared object, so its addresses are not final",
                       part.path);
    }
    if (!starts_at_load_address(part)) {
      for (Segment& segment : part.segments) segment.load_address = segment.address;
    }
    for (Symbol& symbol : part.symbols) symbol.file = labels[index];
    hashes += part.sha256;
    append(whole.files, part.files);
    append(whole.notes, part.notes);
  }
  whole.sha256 = sha256_of(hashes);
  resolve_overlaps(parts);

  // Where segments overlap, the first gives the permissions, and an ELF file knows them best.
  std::ranges::stable_partition(parts, [](const Part& part) { return !part.is_image; });
  whole.program_headers = parts.front().contents.program_headers;
  whole.is_for_linux = parts.front().contents.is_for_linux;
  for (Part& part : parts) {
    add_sections(part);
    append(whole.segments, part.contents.segments);
    append(whole.sections, part.contents.sections);
    append(whole.symbols, part.contents.symbols);
  }
  std::ranges::stable_sort(whole.symbols, {}, &Symbol::address);
  qualify_shared_names(whole.symbols);
  return whole;
}

}  // namespace bec::binary
