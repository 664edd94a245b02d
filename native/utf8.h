// UTF-16 to UTF-8. V8 encodes a character at a time from the first accent on; this takes each run
// of ASCII by the block, which is several times quicker for text in Latin letters.
#pragma once

#include <cstddef>
#include <cstdint>

#include "simd.h"

namespace larix {

// How far past its end the output may be written to.
constexpr size_t kUtf8Slack = simd::kWidth;

// Encodes the character at `from`, and moves both on. A lone surrogate becomes U+FFFD, as in Node.
inline void EncodeCharacter(const char16_t*& from, const char16_t* end, char*& to) {
  auto put = [&](uint32_t byte) { *to++ = static_cast<char>(byte); };
  uint32_t code = *from++;
  if (code < 0x80) return put(code);
  if (code < 0x800) {
    put(0xC0 | code >> 6);
    return put(0x80 | (code & 0x3F));
  }
  if ((code & 0xFC00) == 0xD800 && from < end && (*from & 0xFC00) == 0xDC00) {
    code = 0x10000 + ((code & 0x3FF) << 10) + (*from++ & 0x3FF);
    put(0xF0 | code >> 18);
    put(0x80 | (code >> 12 & 0x3F));
  } else {
    if ((code & 0xF800) == 0xD800) code = 0xFFFD;
    put(0xE0 | code >> 12);
  }
  put(0x80 | (code >> 6 & 0x3F));
  put(0x80 | (code & 0x3F));
}

// Returns the number of bytes. `units` may lie in the output itself, if they start at least
// `count + kUtf8Slack` bytes into it: the writing then never overtakes the reading.
inline size_t EncodeUtf8(const char16_t* units, size_t count, char* output) {
  const char16_t* end = units + count;
  char* to = output;
  while (static_cast<size_t>(end - units) >= simd::kWidth) {
    simd::Block block = simd::Narrow(units);
    simd::Store(to, block);
    uint32_t plain = simd::FirstMarked(simd::NotAscii(block));
    // A branch, so that the next load need not wait for this count.
    if (plain == simd::kWidth) {
      units += simd::kWidth;
      to += simd::kWidth;
      continue;
    }
    units += plain;
    to += plain;
    do EncodeCharacter(units, end, to);
    while (units < end && *units >= 0x80);
  }
  while (units < end) EncodeCharacter(units, end, to);
  return static_cast<size_t>(to - output);
}

}  // namespace larix
