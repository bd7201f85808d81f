#include "platform/host/fitting.h"

#include <fmt/format.h>

#include "platform/host/call_names.h"
#include "platform/host/command_line.h"
#include "platform/host/file_store.h"
#include "platform/host/remarks.h"
#include "platform/host/state.h"
#include "support/error.h"

namespace bec::platform {
namespace {

using machine::Interpreter;
using Seek = HostSetup::Seek;

constexpr uint64_t largest_file_space = uint64_t{257} << 20;  // 256 MiB of contents, and the names.

bool make_room_for_files(Board& board, Interpreter& run) {
  std::optional<FileSpace> space = FileStore(board.host.files, run).grown();
  if (!space) return false;
  if (FileStore::extent_of(*space) > largest_file_space) {
    throw InputError(
        "the program reads back files that it has made, and room for {} files of {} KiB passes the limit of "
        "{} MiB",
        space->file_count, space->capacity >> 10, largest_file_space >> 20);
  }
  space->offset = board.reserve_hidden(FileStore::extent_of(*space));
  board.host.files = *space;
  return true;
}

/// The run may have gone astray after a seek of the wrong kind, so each kind is given up at most once.
bool learn_kind_of_seek(HostSetup& host, Interpreter& run) {
  if (host.is_for_linux || host.seek == Seek::Plain) return false;
  const bool is_surely_long = has_sighted(run, Sighting::LongSeek);
  const bool suggests_plain =
      has_sighted(run, Sighting::PlainSeek) || has_sighted(run, Sighting::ProxyKernelCall);
  if (host.seek == Seek::Unknown) {
    if (!is_surely_long && (suggests_plain || !has_sighted(run, Sighting::AmbiguousSeek))) return false;
    host.seek = Seek::Long;
    return true;
  }
  if (is_surely_long || !suggests_plain) return false;
  host.seek = Seek::Plain;
  return true;
}

bool learn_command_line(Board& board, Interpreter& run) {
  if (board.host.names_program || state::command_line_address.get(run) == 0) return false;
  const bool so_far = names_program(board);
  const std::optional<bool> needed = needs_program_name(board, run.target());
  board.host.names_program = needed.value_or(so_far);
  board.host.is_naming_assumed = !needed;
  return names_program(board) != so_far;
}

void note_command_line(const Board& board, std::vector<std::string>& notes) {
  const std::vector<std::string>& arguments = board.inputs->arguments;
  if (!board.host.names_program || arguments.empty()) return;
  if (board.host.is_naming_assumed) {
    notes.push_back(fmt::format("the program reads its command line in a way of its own; it gets \"{}\"",
                                command_line(board)));
  }
  const auto is_lost = [](const std::string& word) {
    return word.empty() || word.find(' ') != std::string::npos;
  };
  if (std::ranges::any_of(arguments, is_lost)) {
    notes.emplace_back("semihosting passes the arguments as one line, which the program splits at spaces");
  }
}

}  // namespace

bool learn_about_host(Board& board, Interpreter& run) {
  return learn_command_line(board, run) || learn_kind_of_seek(board.host, run) ||
         make_room_for_files(board, run);
}

std::vector<std::string> host_notes(const Board& board, Interpreter& run) {
  std::vector<std::string> notes = remarks_of(run);
  note_command_line(board, notes);
  if (board.host.seek == Seek::Long && !has_sighted(run, Sighting::LongSeek)) {
    notes.emplace_back(
        "system call 62 is taken for Linux's llseek, though its arguments would fit lseek too");
  }
  for (const auto& [call, refused] :
       {std::pair("brk", state::heap_refused), {"mmap", state::mappings_refused}}) {
    if (!board.is_given || refused.get(run) == 0) continue;
    notes.push_back(fmt::format("{} fails, since --memory leaves no room for its {} KiB", call,
                                (refused.get(run) + 1023) >> 10));
  }
  if (state::has_set_timer.get(run) != 0 && run.outcome() != machine::Outcome::Benign &&
      run.outcome() != machine::Outcome::Sdc) {
    notes.emplace_back("the program sets a timer, but bec runs no signal handler");
  }
  return notes;
}

std::string explain_unserved(Interpreter& run) {
  if (has_sighted(run, Sighting::TimerExpiry)) return "; it comes from a timer that has run out";
  const uint64_t call = state::unserved_call.get(run);
  const std::optional<std::string_view> name = call != 0 ? name_of_call(call - 1) : std::nullopt;
  return name ? fmt::format("; it is a use of Linux's {} that bec does not model", *name) : "";
}

}  // namespace bec::platform
