// Limits shared with src/router/maxima.ts.
#pragma once

#include <cstdint>

namespace larix {

constexpr uint32_t kMaxUrlLength = 16384;
constexpr uint32_t kMaxSegments = 128;
constexpr uint32_t kMaxParams = 32;
// An unnamed star is captured like a param, and there can be one in each segment.
constexpr uint32_t kMaxCaptures = kMaxParams + kMaxSegments;
constexpr uint32_t kMaxTrees = 256;

}  // namespace larix
