// A URL's path in the form that the tree compares: cut at the query, decoded, as bytes.
#pragma once

#include <cstdint>

#include "bounds.h"
#include "simd.h"

namespace larix {

// Stands for an escaped slash, which is text and must not end a segment.
constexpr char16_t kTextSlash = 0xFFFF;

// Writes one UTF-16 code unit as one to three bytes, and returns how many. Surrogates are written
// one by one, so that byte comparisons agree with JavaScript's string comparisons.
uint32_t EncodeUnit(char16_t unit, uint8_t* out);

class Path {
 public:
  // Where the caller puts a URL of at most kMaxUrlLength units before LoadUnits.
  char16_t* units() { return units_; }

  // Both return false for a malformed escape.
  bool LoadUnits(uint32_t count, bool fold_case);
  bool LoadAscii(const uint8_t* url, uint32_t count, bool fold_case);

  // A slash stands after the last byte, and a whole block may be read from any position.
  const uint8_t* bytes() const { return bytes_; }
  uint32_t length() const { return length_; }
  bool decoded() const { return decoded_; }

  // The position in the URL of a position in bytes().
  uint32_t Origin(uint32_t position) const { return decoded_ ? origins_[position] : position; }

 private:
  static constexpr uint32_t kMaxBytes = 3 * kMaxUrlLength;

  template <typename Unit>
  bool Finish(const Unit* url, uint32_t count, uint32_t stop, bool fold_case);
  template <typename Unit>
  bool Decode(const Unit* url, uint32_t count);
  void Append(char16_t unit, uint32_t origin);

  uint32_t length_ = 0;
  bool decoded_ = false;
  alignas(simd::kWidth) uint8_t bytes_[kMaxBytes + simd::kWidth] = {};
  alignas(simd::kWidth) char16_t units_[kMaxUrlLength + simd::kWidth] = {};
  uint16_t origins_[kMaxBytes + 1] = {};
};

}  // namespace larix
