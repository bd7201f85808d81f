#include <malloc.h>

#include <csignal>
#include <cstring>

#include "cli/command_line.h"
#include "cli/commands.h"
#include "support/error.h"
#include "support/text.h"

namespace {

/// A campaign frees and allocates the same few megabytes for each segment. By default glibc returns them to
/// the kernel each time, and faulting them in again takes up to a tenth of a short campaign.
void keep_freed_memory() {
#ifdef __GLIBC__
  mallopt(M_MMAP_THRESHOLD, 32 << 20);
  mallopt(M_TRIM_THRESHOLD, 64 << 20);
#endif
}

}  // namespace

int main(int count, char** arguments) {
  keep_freed_memory();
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
