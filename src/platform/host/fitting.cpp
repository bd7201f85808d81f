#include "platform/host/fitting.h"

#include <fmt/format.h>

#include "platform/host/state.h"

namespace bec::platform {
namespace {

std::string name_in(machine::HiddenCell cells, machine::Interpreter& run) {
  std::string name;
  while (const uint64_t byte = cells[name.size()].get(run)) name.push_back(static_cast<char>(byte));
  return name;
}

}  // namespace

std::vector<std::string> host_notes(const Board& /*board*/, machine::Interpreter& run) {
  std::vector<std::string> notes;
  if (const std::string name = name_in(state::missing_name, run); !name.empty()) {
    notes.push_back(fmt::format("the program finds no file {0}; --input {0} lets it read that", name));
  }
  if (const std::string name = name_in(state::created_name, run); !name.empty()) {
    notes.push_back(fmt::format("what the program writes to {} counts as output, and no file is made", name));
  }
  return notes;
}

bool learn_about_host(Board& /*board*/, machine::Interpreter& /*run*/) { return false; }

std::string explain_unserved(machine::Interpreter& /*run*/) { return ""; }

}  // namespace bec::platform
