#pragma once

#include <cstdint>

/// What code that is executed symbolically may call. sampling.cpp has the native versions.
namespace bec::symbolic {

/// Stands for every word of this many bits, which must be a constant.
uint64_t any_word(unsigned width);

/// Leaves out the executions in which the condition is false, from here on.
void suppose(bool condition);

/// The condition is to be proved.
void require(bool condition);

/// A result in which the circuit and a native run must agree.
void show(uint64_t word);

/// Hands a constant to whoever started the execution.
void note(uint64_t constant);

/// Whether `any_word` stands for random words, which would hardly ever meet a narrow supposition.
bool is_sampled();

}  // namespace bec::symbolic
