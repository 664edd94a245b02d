// A route without its names, as src/router/shape.ts encodes it.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace larix {

using Bytes = std::vector<uint8_t>;

enum class Kind : uint8_t { kText, kMixed, kParam, kRest };

struct Segment {
  Kind kind;
  // Orders the dynamic segments that share a place; equal ranks are the same segment.
  std::vector<char16_t> rank;
  // One for text. For a mixed segment, the texts before, between and after its params.
  std::vector<Bytes> texts;
};

using Shape = std::vector<Segment>;

// Returns false unless `units` is a shape within the limits, which the walk relies on.
bool ParseShape(const char16_t* units, size_t count, Shape& shape);

}  // namespace larix
