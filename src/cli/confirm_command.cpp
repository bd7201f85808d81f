#include "cli/confirm_command.h"

#include "cli/commands.h"
#include "cli/remarks.h"
#include "report/terminal/confirmation_report.h"
#include "report/terminal/progress_bar.h"
#include "support/error.h"

namespace bec::cli {

int confirm(const ConfirmArguments& arguments) {
  if (!arguments.sample && !arguments.all)
    throw InputError("give --sample N or --all; see `bec confirm --help`");
  const results::Store store = results::Store::open(arguments.path);
  const auto setup = gdb::restore_campaign(store, arguments.all);
  report::ProgressBar bar("Ctrl-C loses nothing: the same command resumes.");
  const std::vector<gdb::Trial> trials =
      gdb::confirm(store, *setup,
                   {.address = arguments.address,
                    .sample = arguments.sample,
                    .seed = arguments.seed,
                    .reset = arguments.reset,
                    .timeout = static_cast<double>(arguments.timeout) / 1000,
                    .force = arguments.force,
                    .note = [](const std::string& text) { print_notes({text}); },
                    .progress = [&bar](double share) { bar.update(share); }});
  bar.clear();
  report::print_confirmation(store.header(), setup->model(), trials, arguments.all, arguments.format);
  const auto is_settled = [](const gdb::Trial& trial) { return trial.agrees() || trial.is_explained; };
  return std::ranges::all_of(trials, is_settled) ? done : check_failed;
}

}  // namespace bec::cli
