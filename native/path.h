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

  // A slash stands after the last byte, and two whole blocks may be read from any position.
  const uint8_t* bytes() const { return bytes_; }
  uint32_t length() const { return length_; }
  bool decoded() const { return decoded_; }

  // The first slash from `position` on, or length().
  uint32_t SegmentEnd(uint32_t position) const {
    uint64_t bits;
    while ((bits = slashes_[position / kRun] >> position % kRun) == 0)
      position += kRun - position % kRun;
    return position + simd::LowestBit(bits);
  }

  // The position in the URL of a position in bytes().
  uint32_t Origin(uint32_t position) const { return decoded_ ? origins_[position] : position; }

 private:
  static constexpr uint32_t kMaxBytes = 3 * kMaxUrlLength;
  // Bytes are loaded in runs this long, so that most paths take no loop that could be mispredicted.
  static constexpr uint32_t kRun = 64;

  template <typename BlockAt>
  uint32_t Copy(uint32_t count, BlockAt block_at);
  template <typename Unit>
  bool Finish(const Unit* url, uint32_t count, uint32_t stop, bool fold_case);
  template <typename Unit>
  bool Decode(const Unit* url, uint32_t count);
  void Append(char16_t unit, uint32_t origin);

  uint32_t length_ = 0;
  bool decoded_ = false;
  // A bit for each slash, which spares the walk a search of the bytes at every step.
  uint64_t slashes_[kMaxBytes / kRun + 1] = {};
  alignas(simd::kWidth) uint8_t bytes_[kMaxBytes + kRun] = {};
  alignas(simd::kWidth) char16_t units_[kMaxUrlLength + kRun] = {};
  uint16_t origins_[kMaxBytes + 1] = {};
};

}  // namespace larix
