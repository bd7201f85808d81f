#include "proofs/symbolic/solver.h"

#include <fmt/core.h>

#include <algorithm>
#include <cadical.hpp>
#include <initializer_list>
#include <optional>

namespace bec::symbolic {
namespace {

// The answers of CaDiCaL.
constexpr int undecided = 0;
constexpr int satisfiable = 10;
constexpr int unsatisfiable = 20;

constexpr int most_splits = 200;
constexpr int first_conflict_limit = 20'000;

/// Gives the solver the clauses of each gate when it is first needed.
class Solver {
 public:
  Solver(const Circuit& circuit, unsigned attempt) : gates_(circuit.gates()), variables_(gates_.size()) {
    solver_.set("quiet", 1);
    // These help with long searches for a solution. Here are many short ones, which should find none.
    for (const char* option : {"elim", "chrono"}) solver_.set(option, 0);
    solver_.set("stabilize", static_cast<int>(attempt % 2));
    solver_.set("bumpreason", static_cast<int>(attempt / 2 % 2));
    variables_[0] = ++count_;
    clause({encoded(Bit::One)});
  }

  void add(Bit fact) { clause({literal(fact)}); }

  /// Looks for a solution in which the goal is false.
  int refute(Bit goal, int conflict_limit) {
    conflict_limit_ = conflict_limit;
    literal(goal);
    std::vector<Bit> premises;
    int splits = most_splits;
    return refute(premises, goal, splits);
  }

  /// The value of a word of inputs in the latest solution.
  uint64_t value(const Word& word) {
    uint64_t result = 0;
    for (size_t index = 0; index < word.size(); ++index) {
      const int variable = variables_[gate_of(word[index])];
      if (variable != 0 && solver_.val(variable) > 0) result |= uint64_t{1} << index;
    }
    return result;
  }

 private:
  int solve_with(const std::vector<Bit>& assumptions) {
    for (const Bit assumption : assumptions) solver_.assume(encoded(assumption));
    solver_.limit("conflicts", conflict_limit_);
    return solver_.solve();
  }

  /// The parts of a conjunction are far easier one at a time.
  int refute(std::vector<Bit>& premises, Bit goal, int& splits) {
    if (solver_.fixed(encoded(goal)) > 0) return unsatisfiable;
    const auto& [kind, inputs] = gates_[gate_of(goal)];
    if (kind == Gate::Kind::And && !is_negated(goal) && splits-- > 0) {
      const int answer = refute(premises, inputs[0], splits);
      return answer == unsatisfiable ? refute(premises, inputs[1], splits) : answer;
    }
    const bool is_implication = kind == Gate::Kind::And && is_negated(goal);
    premises.push_back(is_implication ? inputs[0] : ~goal);
    const int answer = is_implication ? refute(premises, ~inputs[1], splits) : solve_with(premises);
    if (!is_implication && answer == unsatisfiable) {
      for (const Bit premise : premises) solver_.add(encoded(~premise));
      solver_.add(0);
    }
    premises.pop_back();
    return answer;
  }

  int encoded(Bit bit) const {
    return is_negated(bit) ? -variables_[gate_of(bit)] : variables_[gate_of(bit)];
  }

  int literal(Bit bit) {
    std::vector<uint32_t> needed{gate_of(bit)};
    while (!needed.empty()) {
      const uint32_t gate = needed.back();
      const size_t before = needed.size();
      for (const Bit input : gates_[gate].inputs) {
        if (encoded(input) == 0) needed.push_back(gate_of(input));
      }
      if (needed.size() != before) continue;
      needed.pop_back();
      if (variables_[gate] == 0) define(variables_[gate] = ++count_, gates_[gate]);
    }
    return encoded(bit);
  }

  void define(int output, const Gate& gate) {
    const int a = encoded(gate.inputs[0]);
    const int b = encoded(gate.inputs[1]);
    const int c = encoded(gate.inputs[2]);
    switch (gate.kind) {
      case Gate::Kind::Input: return;
      case Gate::Kind::And: return clauses({{-output, a}, {-output, b}, {output, -a, -b}});
      case Gate::Kind::Xor:
        return clauses({{-output, a, b}, {-output, -a, -b}, {output, -a, b}, {output, a, -b}});
      case Gate::Kind::Choice:
        return clauses({{-output, -a, b},
                        {-output, a, c},
                        {-output, b, c},
                        {output, -a, -b},
                        {output, a, -c},
                        {output, -b, -c}});
      case Gate::Kind::Majority:
        return clauses({{-output, a, b},
                        {-output, a, c},
                        {-output, b, c},
                        {output, -a, -b},
                        {output, -a, -c},
                        {output, -b, -c}});
    }
  }

  void clause(std::initializer_list<int> literals) {
    for (const int each : literals) solver_.add(each);
    solver_.add(0);
  }

  void clauses(std::initializer_list<std::initializer_list<int>> all) {
    for (const auto& each : all) clause(each);
  }

  const std::vector<Gate>& gates_;
  int conflict_limit_ = 0;
  CaDiCaL::Solver solver_;
  std::vector<int> variables_;  ///< By gate.
  int count_ = 0;
};

}  // namespace

Verdict decide(const Code& code, const Execution& execution, int conflict_limit) {
  unsigned attempt = 0;
  std::optional<Solver> solver(std::in_place, execution.circuit, attempt);
  std::vector<Bit> facts;
  // A search that takes long has mostly just begun badly, so it starts afresh with other heuristics.
  const auto refute = [&](Bit goal) {
    for (int limit = first_conflict_limit;; limit *= 3) {
      const int answer = solver->refute(goal, std::min(limit, conflict_limit));
      if (answer != undecided || limit >= conflict_limit) return answer;
      solver.emplace(execution.circuit, ++attempt);
      for (const Bit fact : facts) solver->add(fact);
    }
  };

  for (const Condition& condition : execution.conditions) {
    const int answer = condition.is_check() ? refute(condition.holds) : unsatisfiable;
    if (answer == unsatisfiable) {
      solver->add(facts.emplace_back(condition.holds));
      continue;
    }
    std::string reason = code.describe(condition.location);
    if (answer == undecided) {
      return {Verdict::Kind::Undecided, fmt::format("{}: undecided whether {}", reason, condition.failure)};
    }
    reason += fmt::format(": {} with the choices", condition.failure);
    for (const Word& choice : execution.choices) reason += fmt::format(" {:#x}", solver->value(choice));
    return {Verdict::Kind::Refuted, reason};
  }
  switch (refute(Bit::Zero)) {
    case satisfiable: return {Verdict::Kind::Proved};
    case unsatisfiable: return {Verdict::Kind::Vacuous, "no execution meets the suppositions"};
    default: return {Verdict::Kind::Undecided, "undecided whether an execution meets the suppositions"};
  }
}

}  // namespace bec::symbolic
