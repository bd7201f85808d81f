#include <csignal>
#include <cstring>

#include "cli/command_line.h"
#include "cli/commands.h"
#include "cli/heap.h"
#include "support/error.h"
#include "support/text.h"

int main(int count, char** arguments) {
  bec::cli::prepare_heap();
  std::signal(SIGXFSZ, SIG_IGN);  // Past a limit on file size, the write then fails like one to a full disk.
  try {
    const int status = bec::cli::run_command_line(count, arguments);
    if (std::fflush(stdout) != 0 || std::ferror(stdout) != 0) {
      throw bec::InputError("cannot write the results to standard output: {}", std::strerror(errno));
    }
    return status;
  } catch (const std::bad_alloc&) {
    std::fputs("bec: error: out of memory; fewer --jobs need less\n", stderr);
  } catch (const std::exception& error) {
    std::fflush(stdout);
    std::fputs(("bec: error: " + bec::printable(error.what()) + "\n").c_str(), stderr);
  }
  return bec::cli::bad_input;
}
