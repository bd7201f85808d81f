#pragma once

#include <algorithm>
#include <array>
#include <memory>
#include <string>
#include <vector>

#include "analysis/analysis.h"
#include "arch/calling_convention.h"
#include "ir/register_layout.h"
#include "report/findings/code.h"
#include "report/findings/joint_failures.h"
#include "report/options.h"
#include "results/header.h"
#include "results/segment_results.h"

namespace bec::report {

/// One number for each of `Findings::columns`.
using Counts = decltype(results::Tally::counts);

void add_to(Counts& sum, const Counts& part);

inline constexpr std::array field_owner_scopes = {Scope::Variable, Scope::Frame, Scope::Area};

struct Row {
  std::string name;
  std::string function;  ///< The one that it is in, if there is one.
  binary::SourceLine line;
  Counts counts{};
};

/// What produces or uses a value and is no instruction.
enum class Outside : uint8_t { Start, ExceptionEntry, End };
inline constexpr std::array<std::string_view, 3> outside_names = {"(start)", "(exception entry)", "(end)"};

struct ValueUse {
  size_t instruction = 0;
  ir::Register reg = ir::no_register;  ///< The whole one that it reads the value from, if there is one.
  uint64_t wait = 0;                   ///< The most steps from producing a value to this use of it.
};

/// Where the values of a row of `producer_scopes` come from and go.
struct Flow {
  std::vector<std::string> variables;  ///< This and the next have the worst first, and are never empty.
  std::vector<size_t> instructions;
  std::vector<ValueUse> uses;  ///< Those with the longest waits, the longest first, and one for each line.

  uint64_t wait() const { return uses.empty() ? 0 : uses.front().wait; }
};

/// The next thing for a user to do.
struct Advice {
  std::string text;
  std::string command;  ///< For a shell. It may be empty.
};

/// Steps in a row over which a register holds one variable, and each of its bits has one outcome.
struct Stretch {
  static constexpr size_t no_variable = ~size_t{0};

  uint64_t length = 0;
  decltype(results::Interval::bits) bits{};  ///< By outcome.
  size_t variable = no_variable;             ///< Its row or, in memory, that of its field.
};

/// Every outcome in a part of the run. Steps that are not in the fault space or in the sample are left out.
struct Timeline {
  std::vector<uint64_t> steps;
  std::vector<size_t> instructions;             ///< For each of `steps`, its place in the code.
  std::vector<std::vector<Stretch>> registers;  ///< Each covers all of `steps`.
  /// In memory, bytes take the place of registers. These are their addresses, rising. A byte in which no
  /// fault of these steps does anything may be left out.
  std::vector<uint64_t> addresses;
  bool is_cut = false;  ///< The results have more steps than these.

  /// Takes the results' steps in order. Returns whether this one is in the window.
  bool add_step(uint64_t step, size_t instruction, const Window& window);
};

/// What a campaign or a static analysis found out about one program, in the form that all reports share.
/// Text is the user's, and not yet escaped.
struct Findings {
  Code code;
  std::string program;
  std::string sha256;
  /// Whatever runs parallel to these has all of a whole register at its number, and nothing at its other
  /// fields'.
  ir::RegisterLayout registers;
  arch::CallingConvention convention;  ///< A program in the text form has none.

  std::string path;                                ///< Of a campaign's result file.
  std::optional<results::ModelDescription> model;  ///< Of a campaign.

  /// "exact", "estimate" or "incomplete" for a campaign; "static" or "profiled" for an analysis.
  std::string basis;
  std::vector<std::string_view> columns;  ///< The outcomes, or only "surface".
  Counts total{};
  uint64_t space = 0;  ///< The size of the fault space.
  uint64_t steps = 0;
  std::vector<std::pair<uint64_t, uint64_t>> confidence;  ///< Of an estimate's `total`, by column.

  /// The tables that it has, those that tell most first.
  std::vector<Scope> scopes = {Scope::Function, Scope::Line, Scope::Variable, Scope::Register,
                               Scope::Instruction};
  /// By scope. The rows of each add up to `total`, but for the rounding of estimates. Those of instructions
  /// run parallel to the code, and those of registers to `registers`.
  std::array<std::vector<Row>, scope_names.size()> rows;

  /// Parallel to `rows`, for `producer_scopes`.
  std::array<std::vector<Flow>, scope_names.size()> flows;
  Advice advice;

  /// For each row of fields, its rows in `field_owner_scopes`.
  std::vector<std::array<size_t, field_owner_scopes.size()>> field_owners;
  std::optional<JointFailures> joint_failures;

  std::vector<std::pair<std::string, results::Tally>> endings;  ///< The fault-free run's first.

  std::optional<results::HorizonRecord> horizon;

  std::vector<std::string> warnings;  ///< Why the counts are not the whole truth.
  std::vector<std::string> notes;
  std::vector<std::string> assumptions;
  std::vector<std::pair<std::string, std::string>> record;  ///< What it takes to get these findings again.

  std::shared_ptr<const analysis::Analysis> analysis;  ///< Null if no static fact can be trusted.
  std::optional<Timeline> timeline;
  /// For faults in the pc or in encodings: by instruction and bit, what the fault there makes of it.
  std::vector<std::vector<std::string>> mutations;
  std::string replay_command;  ///< `bec inject` with all but the fault.

  std::vector<Row>& rows_of(Scope scope) { return rows[static_cast<size_t>(scope)]; }
  const std::vector<Row>& rows_of(Scope scope) const { return rows[static_cast<size_t>(scope)]; }

  const Flow& flow_of(Scope scope, size_t row) const { return flows[static_cast<size_t>(scope)][row]; }

  bool has(Scope scope) const { return std::ranges::find(scopes, scope) != scopes.end(); }

  /// Its place in the code. Throws InputError if it has none.
  size_t instruction_of(const results::StepRow& row) const;

  /// A number that stands for it among the places in the code. The next three take either kind.
  size_t place_of(Outside outside) const { return code.lines.size() + static_cast<size_t>(outside); }
  /// The rows that an instruction counts for, without counts.
  Row instruction_row(size_t instruction) const;
  Row line_row(size_t instruction) const;
  /// Its line or, if it has none, its address.
  std::string describe_place(size_t instruction) const;

  /// Adds the rows of registers, without counts.
  void name_registers();

  /// Fills `total` and the rows of instructions, lines and functions, from the counts of each line of code.
  void count_code(const std::vector<Counts>& by_instruction);
};

/// The name under which code is counted.
std::string function_name(const CodeLine& line);

}  // namespace bec::report
