// How much rounding each calculation can add. Error bounds include it, so they hold in floating point.
//
// One operation on doubles is off by at most kRounding times its result, and to first order the
// relative errors of a chain of operations add up. Each factor here counts the operations in the
// longest chain, and is multiplied by kRounding and by the size of the terms that were added.
// With a the teleport probability, computing 1 / a counts 1, (1 - a) / a counts 3, and W(u) counts 1.
#pragma once

#include "base/types.hpp"
#include "vector/seeds.hpp"

namespace dynppr::rounding {

// The mass that a dead end pushes: (1 - a) / a (3) times the estimate's gain (1).
constexpr double kDangling = 4;

// A push leaves R - gain W / a: the gain, W, 1 / a, two products and a difference (6). A remainder
// under this many roundings of R is mostly that error, and is set to zero.
constexpr double kPushRemainder = 4;

// A push: what it leaves (6), the remainder that it may zero (4), and what it sends, which is the
// gain (1) times (1 - a) / a (3) times a weight, in two products (2).
constexpr double kPush = 6 + kPushRemainder + 6;

// An update that takes back what a push sent leaves only that push's rounding, which would show as
// a score. So a sum under this many roundings of the amount added is set to zero.
constexpr double kCancelled = kPush;

// An update rule. The reverse one is the longer: (1 - a) / a times an estimate (4), two additions
// (2), and the change of weight with its product (2). Then the sum may be zeroed as cancelled.
constexpr double kUpdate = 8 + kCancelled;

// A residual worked out from the invariant: each weight times an estimate (1), their compensated
// sum (1), (1 - a) / a and its product (4), and adding the node's own term and its seed term (2).
constexpr double kRecompute = 8;

// A forward score, (W Q + a R) / normalizer: W, two products and a sum (4), and the normalizer, its
// reciprocal and the product (3). The bound's own arithmetic adds as many, and two are to spare.
constexpr double kForwardRead = 16;

// A share that was kept is off by the tolerance, beside its scaling (4). It is in a score and its divisor.
constexpr double kKeptShares = 2 * (Seeds::kShareTolerance + 4);

// A reverse estimate is at most 1, in units of the targets' magnitude, and a push can't move it by less than
// 4 roundings of that, so a residual under 4 kRounding / a may stay. Reading P + a R / W adds 4 more.
constexpr double kReverseRead = 8;

// For the same reason a forward residual may stay over its threshold by 4 kRounding |P(u)| / a.
// Where a R and P nearly cancel, reading their sum adds as much again.
constexpr double kUnpushed = 8;

// The ends of a score's range: reading the score (16), the divisor's two ends (8), and the products
// and sums that put them together (8).
constexpr double kScoreRange = kForwardRead + 16;

// A step of a window's range: the two weights and their quotient (3), 1 - a (1), three products and two sums
// (5). Without a step: the window's end, which is a quotient by W (2), 1 - a and W with their products (4),
// and four sums (4). The rest is for errors of second order.
constexpr double kWindow = 16;

// Under a degree penalty: the power, which libraries round to within two, and the product with it and
// the quotient that undoes that (2), and the offset with its difference and sum (4), twice over.
constexpr double kPenalty = 16;

// A reverse threshold is this many times kRounding / a under eps, to leave room for the rest. A
// recomputed residual's terms sum to at most 3 / a, which gives 3 kRecompute = 24, and its threshold
// scale may then fall sixteenfold, which gives 384. Ten times that lets many updates pass between
// two recomputations.
constexpr double kReverseHeadroom = 4096;

}  // namespace dynppr::rounding
