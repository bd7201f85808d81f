#include "machine/lanes/kernels.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <optional>

#include "ir/evaluate_op.h"
#include "machine/simd_targets.h"
#include "machine/trace_hash.h"
#include "support/error.h"

// The loops need vectors of a fixed size; SSSE3 alone gains too little to be worth compiling.
#define HWY_DISABLED_TARGETS (HWY_SSSE3 | HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "machine/lanes/kernels.cpp"
#include <hwy/foreach_target.h>  // Includes this file again for each instruction set.

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace bec::machine::lanes::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
using ir::Op;

template <typename Word>
struct Loops {
  using Signed = hwy::MakeSigned<Word>;
  using Pair = std::conditional_t<sizeof(Word) == 4, uint64_t, __uint128_t>;
  using Tag = hn::CappedTag<Word, chunk_lanes>;
  using SignedTag = hn::RebindToSigned<Tag>;
  using Vector = hn::Vec<Tag>;
  using Mask = hn::Mask<Tag>;
  static constexpr Tag tag{};
  static constexpr SignedTag signed_tag{};
  static constexpr unsigned vector_lanes = hn::MaxLanes(Tag());
  static constexpr unsigned word_width = 8 * sizeof(Word);

  static HWY_INLINE Mask to_mask(uint64_t lane_bits) {
    return hn::LoadMaskBits(tag, reinterpret_cast<const uint8_t*>(&lane_bits));
  }
  static HWY_INLINE unsigned to_bits(Mask mask) {
    uint64_t lane_bits = 0;
    hn::StoreMaskBits(tag, mask, reinterpret_cast<uint8_t*>(&lane_bits));
    return static_cast<unsigned>(lane_bits);
  }
  static HWY_INLINE auto as_signed(Vector vector) { return hn::BitCast(signed_tag, vector); }
  static HWY_INLINE Vector load(const Word* words) { return hn::Load(tag, words); }
  static HWY_INLINE Vector all(Word value) { return hn::Set(tag, value); }

  static HWY_INLINE void store(Vector vector, unsigned lane_bits, Word* words) {
#if HWY_TARGET <= HWY_AVX3
    hn::BlendedStore(vector, to_mask(lane_bits), tag, words);
#else
    hn::Store(hn::IfThenElse(to_mask(lane_bits), vector, load(words)), tag,
              words);  // Masked stores are slow.
#endif
  }

  /// row[lane] = value(lane), a vector at a time.
  template <typename Value>
  static HWY_INLINE void write_each(const LaneSet& lanes, Word* row, Value value) {
    for (uint64_t chunks = lanes.chunks; chunks != 0; chunks &= chunks - 1) {
      const size_t chunk = std::countr_zero(chunks);
      const unsigned active = lanes.masks[chunk];
      HWY_UNROLL(4)
      for (size_t lane = 0; lane < chunk_lanes; lane += vector_lanes) {
        store(value(chunk * chunk_lanes + lane), active >> lane, row + chunk * chunk_lanes + lane);
      }
    }
  }

  /// By bit, the lanes of a chunk in which `test` holds.
  template <typename Test>
  static HWY_INLINE unsigned test_chunk(size_t chunk, Test test) {
    unsigned holds = 0;
    HWY_UNROLL(4)
    for (size_t lane = 0; lane < chunk_lanes; lane += vector_lanes) {
      holds |= to_bits(test(chunk * chunk_lanes + lane)) << lane;
    }
    return holds;
  }

  template <typename Test>
  static HWY_INLINE void select(const LaneSet& lanes, LaneSet& selected, Test test) {
    uint64_t occupied = 0;
    for (uint64_t chunks = lanes.chunks; chunks != 0; chunks &= chunks - 1) {
      const size_t chunk = std::countr_zero(chunks);
      const unsigned holds = test_chunk(chunk, test) & lanes.masks[chunk];
      selected.masks[chunk] = static_cast<uint16_t>(holds);
      occupied |= uint64_t{holds != 0} << chunk;
    }
    selected.chunks = occupied;
  }

  /// Gives `loop` a reader for each source, so that the loop itself never asks which kind it has.
  template <typename Loop>
  static HWY_INLINE void with_readers(Source<Word> a, Source<Word> b, Loop loop) {
    const auto from_row = [](const Word* row) { return [row](size_t lane) { return load(row + lane); }; };
    const auto from_value = [](Word value) { return [value](size_t) { return all(value); }; };
    if (a.row == nullptr) {
      loop(from_value(a.value), from_row(b.row));
    } else if (b.row == nullptr) {
      loop(from_row(a.row), from_value(b.value));
    } else {
      loop(from_row(a.row), from_row(b.row));
    }
  }

  template <Op op>
  static HWY_INLINE Mask holds(Vector a, Vector b) {
    if constexpr (op == Op::Equal) return hn::Eq(a, b);
    if constexpr (op == Op::NotEqual) return hn::Ne(a, b);
    if constexpr (op == Op::Less) return hn::RebindMask(tag, hn::Lt(as_signed(a), as_signed(b)));
    if constexpr (op == Op::LessUnsigned) return hn::Lt(a, b);
    if constexpr (op == Op::GreaterEqual) return hn::Not(holds<Op::Less>(a, b));
    if constexpr (op == Op::GreaterEqualUnsigned) return hn::Not(hn::Lt(a, b));
  }

  static HWY_INLINE Vector extend(Vector vector, unsigned width, bool sign_extends) {
    const int spare = static_cast<int>(word_width - width);
    return sign_extends
               ? hn::BitCast(tag, hn::ShiftRightSame(as_signed(hn::ShiftLeftSame(vector, spare)), spare))
               : hn::And(vector, all(static_cast<Word>(bits::low_mask(width))));
  }

  /// Highway has no division and no high product. The compiler vectorises these loops itself: a quotient of
  /// 32-bit numbers is exact in double precision, once truncated.
  template <Op op, unsigned width>
  static HWY_INLINE Vector lane_by_lane(Vector a, Vector b) {
    HWY_ALIGN Word left[vector_lanes];
    HWY_ALIGN Word right[vector_lanes];
    hn::Store(a, tag, left);
    hn::Store(b, tag, right);
    for (unsigned lane = 0; lane < vector_lanes; ++lane) {
      if constexpr (width == 32 && (op == Op::DivUnsigned || op == Op::RemUnsigned)) {
        const auto dividend = static_cast<uint32_t>(left[lane]);
        const auto divisor = static_cast<uint32_t>(right[lane]);
        const auto quotient = static_cast<uint32_t>(static_cast<double>(dividend) / std::max(divisor, 1U));
        left[lane] = op == Op::RemUnsigned ? dividend - quotient * divisor : divisor == 0 ? ~0U : quotient;
      } else if constexpr (width == 32 && (op == Op::Div || op == Op::Rem)) {
        const auto dividend = static_cast<int32_t>(left[lane]);
        const auto divisor = static_cast<int32_t>(right[lane]);
        const bool is_trivial = divisor == 0 || divisor == -1;
        const auto divided = static_cast<int32_t>(static_cast<double>(dividend) / (is_trivial ? 1 : divisor));
        const uint32_t quotient = divisor == -1 ? 0U - dividend : divisor == 0 ? ~0U : divided;
        left[lane] = op == Op::Rem ? dividend - quotient * divisor : quotient;
      } else if constexpr (width == 32 && op == Op::MulHighUnsigned) {
        left[lane] = uint64_t{left[lane]} * right[lane] >> 32;
      } else if constexpr (width == 32 && op == Op::MulHigh) {
        left[lane] = int64_t{static_cast<int32_t>(left[lane])} * static_cast<int32_t>(right[lane]) >> 32;
      } else if constexpr (op == Op::Mul) {
        left[lane] *= right[lane];
      } else {
        left[lane] = static_cast<Word>(ir::evaluate(op, width, left[lane], right[lane]));
      }
    }
    return load(left);
  }

  template <Op op, unsigned width>
  static HWY_INLINE Vector apply(Vector a, Vector b) {
    const Vector amount = hn::And(b, all(width - 1));
    if constexpr (op == Op::Move) {
      return a;
    } else if constexpr (op == Op::Add) {
      return hn::Add(a, b);
    } else if constexpr (op == Op::Sub) {
      return hn::Sub(a, b);
    } else if constexpr (op == Op::Mul && word_width == 32) {
      return hn::Mul(a, b);
    } else if constexpr (op == Op::And) {
      return hn::And(a, b);
    } else if constexpr (op == Op::Or) {
      return hn::Or(a, b);
    } else if constexpr (op == Op::Xor) {
      return hn::Xor(a, b);
    } else if constexpr (op == Op::ShiftLeft) {
      return hn::Shl(a, amount);
    } else if constexpr (op == Op::ShiftRight) {
      return hn::Shr(extend(a, width, false), amount);
    } else if constexpr (op == Op::ShiftRightArithmetic) {
      return hn::BitCast(tag, hn::Shr(as_signed(extend(a, width, true)), as_signed(amount)));
    } else if constexpr (op >= Op::AddShifted1 && op <= Op::AddHalfShifted3) {
      constexpr int shift = std::countr_zero(ir::evaluate(op, width, 1, 0));
      return hn::Add(hn::ShiftLeft<shift>(op >= Op::AddHalf ? extend(a, width / 2, false) : a), b);
    } else if constexpr (op == Op::AndNot) {
      return hn::AndNot(b, a);
    } else if constexpr (op == Op::Min || op == Op::MinUnsigned) {
      return hn::IfThenElse(holds<op == Op::Min ? Op::Less : Op::LessUnsigned>(a, b), a, b);
    } else if constexpr (op == Op::Max || op == Op::MaxUnsigned) {
      return hn::IfThenElse(holds<op == Op::Max ? Op::Less : Op::LessUnsigned>(a, b), b, a);
    } else if constexpr (op == Op::RotateRight) {
      const Vector back = hn::And(hn::Sub(all(0), b), all(width - 1));
      return hn::Or(hn::Shr(extend(a, width, false), amount), hn::Shl(a, back));
    } else if constexpr (ir::is_comparison(op)) {
      return hn::IfThenElseZero(holds<op>(extend(a, width, true), extend(b, width, true)), all(1));
    } else {
      return lane_by_lane<op, width>(a, b);
    }
  }

  template <Op op, unsigned width>
  static void compute(const LaneSet& lanes, Word* result, Source<Word> a, Source<Word> b) {
    with_readers(a, b, [&](auto read_a, auto read_b) {
      write_each(lanes, result, [=](size_t lane) {
        return extend(apply<op, width>(read_a(lane), read_b(lane)), width, true);
      });
    });
  }

  template <Op op>
  static void compare(const LaneSet& lanes, LaneSet& holding, Source<Word> a, Source<Word> b) {
    with_readers(a, b, [&](auto read_a, auto read_b) {
      select(lanes, holding, [=](size_t lane) { return holds<op>(read_a(lane), read_b(lane)); });
    });
  }

  template <unsigned width, Op... ops>
  static Kernels<Word>::Compute compute_among(Op op) {
    typename Kernels<Word>::Compute found = nullptr;
    ((found = op == ops ? compute<ops, width> : found), ...);
    return found;
  }

  static Kernels<Word>::Compute find_compute(Op op, unsigned width) {
    using enum ir::Op;
    if (op > GreaterEqualUnsigned && width == word_width) {
      if constexpr (word_width == 64) {
        if (const auto found =
                compute_among<64, AddHalf, AddHalfShifted1, AddHalfShifted2, AddHalfShifted3>(op))
          return found;
      }
      return compute_among<word_width, AddShifted1, AddShifted2, AddShifted3, AndNot, Min, MinUnsigned, Max,
                           MaxUnsigned, RotateRight>(op);
    }
    if (width == word_width) {
      return compute_among<word_width, Move, Add, Sub, Mul, MulHigh, MulHighUnsigned, Div, DivUnsigned, Rem,
                           RemUnsigned, And, Or, Xor, ShiftLeft, ShiftRight, ShiftRightArithmetic, Equal,
                           NotEqual, Less, LessUnsigned>(op);
    }
    if (width != 32) return nullptr;
    return compute_among<32, Move, Add, Sub, Mul, Div, DivUnsigned, Rem, RemUnsigned, ShiftLeft, ShiftRight,
                         ShiftRightArithmetic, RotateRight>(op);
  }

  static Kernels<Word>::Compare find_compare(Op op) {
    switch (op) {
      case Op::Equal: return compare<Op::Equal>;
      case Op::NotEqual: return compare<Op::NotEqual>;
      case Op::Less: return compare<Op::Less>;
      case Op::LessUnsigned: return compare<Op::LessUnsigned>;
      case Op::GreaterEqual: return compare<Op::GreaterEqual>;
      case Op::GreaterEqualUnsigned: return compare<Op::GreaterEqualUnsigned>;
      default: return nullptr;
    }
  }

  static void assign(const LaneSet& lanes, Word* row, Source<Word> source) {
    if (source.row != nullptr) {
      write_each(lanes, row, [=](size_t lane) { return load(source.row + lane); });
    } else {
      write_each(lanes, row, [=](size_t) { return all(source.value); });
    }
  }

  static void increase(const LaneSet& lanes, Word* row, Word amount) {
    write_each(lanes, row, [=](size_t lane) { return hn::Add(load(row + lane), all(amount)); });
  }

  static void extract(const LaneSet& lanes, Word* result, const Word* row, Field field) {
    if (field.width == word_width) return assign(lanes, result, {row});
    write_each(lanes, result, [=](size_t lane) {
      return extend(hn::ShiftRightSame(load(row + lane), field.shift), field.width, field.sign_extends);
    });
  }

  static void insert(const LaneSet& lanes, Word* row, Source<Word> source, Field field) {
    if (field.width == word_width) return assign(lanes, row, source);
    const Vector mask = all(static_cast<Word>(field.mask()));
    with_readers(source, {row}, [&](auto read_new, auto read_old) {
      write_each(lanes, row, [=](size_t lane) {
        return hn::Or(hn::And(mask, hn::ShiftLeftSame(read_new(lane), field.shift)),
                      hn::AndNot(mask, read_old(lane)));
      });
    });
  }

  static bool all_equal(const LaneSet& lanes, const Word* row, Word value) {
    const auto differs = [=](size_t lane) { return hn::Ne(load(row + lane), all(value)); };
    for (uint64_t chunks = lanes.chunks; chunks != 0; chunks &= chunks - 1) {
      const size_t chunk = std::countr_zero(chunks);
      if ((test_chunk(chunk, differs) & lanes.masks[chunk]) != 0) return false;
    }
    return true;
  }

  static void keep_equal(LaneSet& lanes, const Word* row, Word value, Word mask) {
    select(lanes, lanes,
           [=](size_t lane) { return hn::Eq(hn::And(load(row + lane), all(mask)), all(value & mask)); });
  }

  static Word greatest(const LaneSet& lanes, const Word* row) {
    Vector highest = hn::Zero(tag);
    for (uint64_t chunks = lanes.chunks; chunks != 0; chunks &= chunks - 1) {
      const size_t chunk = std::countr_zero(chunks);
      for (size_t lane = 0; lane < chunk_lanes; lane += vector_lanes) {
        const Vector words = load(row + chunk * chunk_lanes + lane);
        highest = hn::Max(highest, hn::IfThenElseZero(to_mask(lanes.masks[chunk] >> lane), words));
      }
    }
    return hn::GetLane(hn::MaxOfLanes(tag, highest));
  }

  /// Sorts the lanes of a scattered access. Those that share the first lane's address, as most often do, go
  /// to `together` a vector at a time. Each of the others that fits goes to `alone`, or if it is misaligned
  /// to `astride`, with its offset in storage. Scalar loads beat the hardware's gather, and skip idle lanes.
  template <typename Together, typename Alone, typename Astride>
  static HWY_INLINE void sort_lanes(const LaneSet& lanes, const Scattered<Word>& access, bool has_common,
                                    LaneSet& missed, Together together, Alone alone, Astride astride) {
    const Word* bases = access.bases;
    const Word common = bases[lanes.first()];
    const Word to_offset = access.displacement + access.offset;
    const Vector counting = hn::Iota(tag, 0);
    Word listed[most_lanes + chunk_lanes];
    size_t count = 0;
    const auto is_common = [&](size_t lane) { return hn::Eq(load(bases + lane), all(common)); };
    const auto is_outside = [&](size_t lane) {
      return hn::Lt(all(access.last), hn::Add(load(bases + lane), all(access.displacement)));
    };
    const auto is_irregular = [&](size_t lane) {
      const Vector low_bits = hn::And(hn::Add(load(bases + lane), all(to_offset)), all(access.size - 1));
      return hn::Or(is_outside(lane), hn::Ne(low_bits, hn::Zero(tag)));
    };
    for (uint64_t chunks = lanes.chunks; chunks != 0; chunks &= chunks - 1) {
      const size_t chunk = std::countr_zero(chunks);
      const size_t first = chunk * chunk_lanes;
      unsigned rest = lanes.masks[chunk];
      const unsigned alike = has_common ? rest & test_chunk(chunk, is_common) : 0;
      if (const unsigned irregular = rest & test_chunk(chunk, is_irregular); irregular != 0) [[unlikely]] {
        rest &= ~irregular;
        const unsigned failed =
            access.allows_misaligned ? irregular & test_chunk(chunk, is_outside) : irregular;
        missed.set_chunk(chunk, failed);
        for (unsigned misaligned = irregular & ~failed; misaligned != 0; misaligned &= misaligned - 1) {
          const size_t lane = first + std::countr_zero(misaligned);
          astride(lane, static_cast<Word>(bases[lane] + to_offset));
        }
      }
      if (rest == 0xffff && std::popcount(alike) < 8) {
        HWY_UNROLL(16)
        for (size_t lane = first; lane != first + chunk_lanes; ++lane) {
          alone(lane, static_cast<Word>(bases[lane] + to_offset));
        }
        continue;
      }
      rest &= ~alike;
      for (size_t lane = 0; lane < chunk_lanes; lane += vector_lanes) {
        if (has_common) together(first + lane, alike >> lane);
        const unsigned apart = rest >> lane & bits::low_mask(vector_lanes);
        const Vector numbers = hn::Add(counting, all(static_cast<Word>(first + lane)));
        hn::StoreU(hn::Compress(numbers, to_mask(apart)), tag, listed + count);
        count += std::popcount(apart);
      }
    }
    // One flat loop is mispredicted once, not once a chunk, and so keeps many cache misses in flight.
    for (size_t index = 0; index < count; ++index) {
      alone(listed[index], static_cast<Word>(bases[listed[index]] + to_offset));
    }
  }

  /// The offset in storage of the first lane's access, if it fits.
  static HWY_INLINE std::optional<Word> common_offset(const LaneSet& lanes, const Scattered<Word>& access) {
    const Word distance = access.bases[lanes.first()] + access.displacement;
    if (distance > access.last || ((distance + access.offset) & (access.size - 1)) != 0) return std::nullopt;
    return distance + access.offset;
  }

  /// An aligned value, as the lane sees it.
  template <typename Value, bool has_rows>
  static HWY_INLINE Word read_as(const Scattered<Word>& access, size_t lane, size_t offset) {
    const uint8_t* place = access.shared + offset;
    if constexpr (has_rows) {
      const size_t row = access.row_of[offset / sizeof(Word)];
      const uint8_t* in_row =
          reinterpret_cast<const uint8_t*>(access.rows + row + lane) + offset % sizeof(Word);
      place = __builtin_unpredictable(row != 0) ? in_row : place;
    }
    Value value;
    std::memcpy(&value, place, sizeof value);
    return static_cast<Word>(value);  // NOLINT(bugprone-signed-char-misuse): it is to be sign-extended.
  }

  template <typename Value, bool has_rows>
  static void gather_as(const LaneSet& lanes, Word* result, const Scattered<Word> access, LaneSet& missed) {
    const auto read = [&](size_t lane, size_t offset) {
      return read_as<Value, has_rows>(access, lane, offset);
    };
    const std::optional<Word> common = common_offset(lanes, access);
    const size_t row = has_rows && common ? access.row_of[*common / sizeof(Word)] : 0;
    const Word shared = common ? read(0, *common) : 0;
    const int shift = static_cast<int>(common.value_or(0) % sizeof(Word) * 8);
    sort_lanes(
        lanes, access, common.has_value(), missed,
        [&](size_t first, unsigned alike) {
          const Vector words = hn::ShiftRightSame(load(access.rows + row + first), shift);
          store(row == 0 ? all(shared) : extend(words, 8 * sizeof(Value), std::is_signed_v<Value>), alike,
                result + first);
        },
        [&](size_t lane, size_t offset) { result[lane] = read(lane, offset); },
        [&](size_t lane, size_t offset) {
          const size_t start = offset % sizeof(Word);
          const auto word = [&](size_t at) {
            return Pair{read_as<Word, has_rows>(access, lane, at - start)};
          };
          const Pair both = (word(offset + sizeof(Word)) << word_width | word(offset)) >> 8 * start;
          const auto value = static_cast<Value>(both);
          result[lane] = static_cast<Word>(value);  // NOLINT(bugprone-signed-char-misuse): as in `read_as`.
        });
  }

  /// Calls `act` with a value of the type that the access moves.
  template <typename Act>
  static HWY_INLINE void with_type(unsigned size, bool is_signed, Act act) {
    if (size == sizeof(Word)) return act(Word{});
    if (size == 1) return is_signed ? act(int8_t{}) : act(uint8_t{});
    if (size == 2) return is_signed ? act(int16_t{}) : act(uint16_t{});
    if constexpr (sizeof(Word) > 4) is_signed ? act(int32_t{}) : act(uint32_t{});
  }

  static void gather(const LaneSet& lanes, Word* result, const Scattered<Word>& access, LaneSet& missed) {
    with_type(access.size, access.sign_extends, [&]<typename Value>(Value) {
      (access.row_of != nullptr ? gather_as<Value, true> : gather_as<Value, false>)(lanes, result, access,
                                                                                    missed);
    });
  }

  template <typename Value>
  static void scatter_as(const LaneSet& lanes, Source<Word> values, const Scattered<Word> access,
                         LaneSet& missed) {
    const std::optional<Word> common = common_offset(lanes, access);
    const size_t common_row = common ? access.row_of[*common / sizeof(Word)] : 0;
    const int shift = static_cast<int>(common.value_or(0) % sizeof(Word) * 8);
    const Vector mask = all(static_cast<Word>(bits::low_mask(8 * sizeof(Value)) << shift));
    sort_lanes(
        lanes, access, common_row != 0, missed,
        [&](size_t first, unsigned alike) {
          Word* words = access.rows + common_row + first;
          const Vector stored =
              hn::ShiftLeftSame(values.row != nullptr ? load(values.row + first) : all(values.value), shift);
          store(hn::Or(hn::And(mask, stored), hn::AndNot(mask, load(words))), alike, words);
        },
        [&](size_t lane, size_t offset) {
          const size_t row = access.row_of[offset / sizeof(Word)];
          const auto value = static_cast<Value>(values[lane]);
          if (row == 0) {  // A loop that has run away often clears what is clear already.
            if (read_as<Value, false>(access, lane, offset) != value) missed.insert(lane);
            return;
          }
          std::memcpy(reinterpret_cast<uint8_t*>(access.rows + row + lane) + offset % sizeof(Word), &value,
                      sizeof value);
        },
        [&](size_t lane, size_t offset) {
          const size_t start = offset % sizeof(Word);
          const size_t low_row = access.row_of[offset / sizeof(Word)];
          const size_t high_row = access.row_of[(offset + sizeof(Value) - 1) / sizeof(Word)];
          if (low_row == 0 || high_row == 0) return missed.insert(lane);
          const Pair changed = Pair{static_cast<Value>(~Value{0})} << 8 * start;
          const Pair stored = Pair{static_cast<Value>(values[lane])} << 8 * start;
          Word& low = access.rows[low_row + lane];
          low = static_cast<Word>((low & ~changed) | stored);
          Word& high = access.rows[high_row + lane];
          high = static_cast<Word>((high & ~(changed >> word_width)) | stored >> word_width);
        });
  }

  static void scatter(const LaneSet& lanes, Source<Word> values, const Scattered<Word>& access,
                      LaneSet& missed) {
    with_type(access.size, false, [&]<typename Value>(Value) {
      scatter_as<std::make_unsigned_t<Value>>(lanes, values, access, missed);
    });
  }

  static void update_hashes(const LaneSet& lanes, uint64_t* HWY_RESTRICT hashes,
                            const HashUpdate<Word>& request) {
    const HashUpdate<Word> update = request;
    const auto update_each = [&](auto event) {
      for (uint64_t chunks = lanes.chunks; chunks != 0; chunks &= chunks - 1) {
        const size_t first = std::countr_zero(chunks) * chunk_lanes;
        const uint64_t active = lanes.masks[first / chunk_lanes];
#pragma clang loop unroll(disable)  // Unrolled first, it would not be vectorised.
        for (size_t lane = 0; lane < chunk_lanes; ++lane) {
          const uint64_t old = hashes[first + lane];
          const uint64_t change = old * (update.scale - 1) + update.sum + event(first + lane);
          hashes[first + lane] = old + (change & (0 - (active >> lane & 1)));
        }
      }
    };
    if (update.row == nullptr) return update_each([](size_t) { return 0; });
    update_each([&](size_t lane) {
      return trace_hash::mix(trace_hash::Event{update.event},
                             (update.row[lane] + update.addend) & update.mask);
    });
  }

  static Kernels<Word> table() {
    return {find_compute, find_compare, assign,   increase, extract, insert,
            all_equal,    keep_equal,   greatest, gather,   scatter, update_hashes};
  }
};

}  // namespace

KernelSet kernel_set() { return {Loops<uint32_t>::table(), Loops<uint64_t>::table()}; }

}  // namespace bec::machine::lanes::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace bec::machine {
namespace lanes {
namespace {

struct SimdTarget {
  std::string_view name;
  int64_t id;
  KernelSet (*kernels)();
};

std::vector<SimdTarget> usable_targets() {
  std::vector<SimdTarget> targets = {{"avx512", HWY_AVX3, HWY_CHOOSE_AVX3(kernel_set)},
                                     {"avx2", HWY_AVX2, HWY_CHOOSE_AVX2(kernel_set)},
                                     {"sse4", HWY_SSE4, HWY_CHOOSE_SSE4(kernel_set)},
                                     {"neon", HWY_NEON, HWY_CHOOSE_NEON(kernel_set)}};
  std::erase_if(targets, [](const SimdTarget& target) {
    return target.kernels == nullptr || (hwy::SupportedTargets() & target.id) == 0;
  });
  targets.push_back({"portable", 0, HWY_CHOOSE_FALLBACK(kernel_set)});
  return targets;
}

}  // namespace

KernelSet kernels_for(std::string_view simd) {
  for (const SimdTarget& target : usable_targets()) {
    if (simd.empty() || simd == target.name) return target.kernels();
  }
  throw InputError("this processor has no SIMD target '{}'; it has {}", simd,
                   fmt::join(simd_targets(), ", "));
}

}  // namespace lanes

std::vector<std::string> simd_targets() {
  std::vector<std::string> names;
  for (const auto& target : lanes::usable_targets()) names.emplace_back(target.name);
  return names;
}

}  // namespace bec::machine
#endif
