#pragma once

#include <cstdint>

#include "analysis/level.h"
#include "ir/instruction.h"

/// What is claimed of the rules. Each claim chooses any inputs, calls the real rule, and requires that the
/// result is sound. Claims are compiled twice: to bitcode for the proofs, and natively for samples.
namespace bec::proofs {

/// How the operands of an instruction are related.
enum class Form : uint8_t {
  Apart,   ///< They are not one register.
  Same,    ///< They are one register.
  FlipsA,  ///< They are apart, and the flip is in `a`.
  FlipsB,
};

/// What is fixed in one proof of a claim.
struct Case {
  ir::Kind kind = ir::Kind::Compute;
  ir::Op op = ir::Op::Move;
  uint8_t width = 64;
  uint8_t register_width = 64;
  analysis::Level level = analysis::Level::Bit;
  Form form = Form::Apart;
  /// The proof takes a product or a quotient of variables for any function that obeys the laws in products.h.
  bool hides_products = false;
};

// Sets of words.
void fill_down(const Case& given);
void tightened(const Case& given);
void wrapping(const Case& given);
void join(const Case& given);
void flipped(const Case& given);
void within(const Case& given);
void within_unsigned(const Case& given);
void subsets(const Case& given);
void conversions(const Case& given);
void widen(const Case& given);
void known_product(const Case& given);

// Values of results.
void shift_by(const Case& given);
void decide(const Case& given);
void assume(const Case& given);
void evaluate(const Case& given);
void compute(const Case& given);

// Wrong bits in operands.
void demand(const Case& given);
void flip(const Case& given);

// Links.
void masked(const Case& given);
void link(const Case& given);
void interchange(const Case& given);
void all_links(const Case& given);

}  // namespace bec::proofs
