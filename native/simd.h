// Sixteen bytes at a time, on SSE2, on NEON, or in plain C++ (also with -DLARIX_PORTABLE).
// A comparison marks a byte with 0xFF and leaves the others 0.
#pragma once

#include <cstdint>
#include <cstring>

#if !defined(LARIX_PORTABLE) && (defined(__SSE2__) || defined(_M_X64))
#define LARIX_SSE2
#include <emmintrin.h>
#if defined(_MSC_VER)
#include <intrin.h>
#endif
#elif !defined(LARIX_PORTABLE) && defined(__aarch64__) && !defined(__AARCH64EB__)
#define LARIX_NEON
#include <arm_neon.h>
#endif

namespace larix::simd {

constexpr uint32_t kWidth = 16;

#if defined(LARIX_SSE2)

using Block = __m128i;

inline Block Load(const void* from) { return _mm_loadu_si128(static_cast<const Block*>(from)); }
inline void Store(void* to, Block block) { _mm_storeu_si128(static_cast<Block*>(to), block); }
inline Block Fill(uint8_t byte) { return _mm_set1_epi8(static_cast<char>(byte)); }
inline Block Equal(Block a, Block b) { return _mm_cmpeq_epi8(a, b); }
inline Block AtMost(Block a, Block b) { return _mm_cmpeq_epi8(_mm_min_epu8(a, b), a); }
inline Block Either(Block a, Block b) { return _mm_or_si128(a, b); }

// A unit above 0xFF becomes 0xFF or 0, never its low byte.
inline Block Narrow(const char16_t* units) {
  return _mm_packus_epi16(Load(units), Load(units + 8));
}

inline uint32_t LowestBit(uint32_t bits) {
#if defined(_MSC_VER)
  unsigned long index;
  _BitScanForward(&index, bits);
  return index;
#else
  return static_cast<uint32_t>(__builtin_ctz(bits));
#endif
}

// The index of the first marked byte, or kWidth.
inline uint32_t FirstMarked(Block marks) {
  return LowestBit(static_cast<uint32_t>(_mm_movemask_epi8(marks)) | 1u << kWidth);
}

inline uint32_t FirstUnmarked(Block marks) {
  return LowestBit(~static_cast<uint32_t>(_mm_movemask_epi8(marks)));
}

#elif defined(LARIX_NEON)

using Block = uint8x16_t;

inline Block Load(const void* from) { return vld1q_u8(static_cast<const uint8_t*>(from)); }
inline void Store(void* to, Block block) { vst1q_u8(static_cast<uint8_t*>(to), block); }
inline Block Fill(uint8_t byte) { return vdupq_n_u8(byte); }
inline Block Equal(Block a, Block b) { return vceqq_u8(a, b); }
inline Block AtMost(Block a, Block b) { return vcleq_u8(a, b); }
inline Block Either(Block a, Block b) { return vorrq_u8(a, b); }

inline Block Narrow(const char16_t* units) {
  const uint16_t* words = reinterpret_cast<const uint16_t*>(units);
  return vcombine_u8(vqmovn_u16(vld1q_u16(words)), vqmovn_u16(vld1q_u16(words + 8)));
}

inline uint32_t FirstMarked(Block marks) {
  // NEON has no byte mask; a narrowing shift leaves four bits for each byte.
  uint8x8_t nibbles = vshrn_n_u16(vreinterpretq_u16_u8(marks), 4);
  uint64_t bits = vget_lane_u64(vreinterpret_u64_u8(nibbles), 0);
  return bits == 0 ? kWidth : static_cast<uint32_t>(__builtin_ctzll(bits)) / 4;
}

inline uint32_t FirstUnmarked(Block marks) { return FirstMarked(vmvnq_u8(marks)); }

#else

struct Block {
  uint8_t bytes[kWidth];
};

template <typename ByteAt>
Block Build(ByteAt byte_at) {
  Block block;
  for (uint32_t i = 0; i < kWidth; i++) block.bytes[i] = static_cast<uint8_t>(byte_at(i));
  return block;
}

inline Block Load(const void* from) {
  return Build([=](uint32_t i) { return static_cast<const uint8_t*>(from)[i]; });
}

inline void Store(void* to, Block block) { std::memcpy(to, block.bytes, kWidth); }

inline Block Fill(uint8_t byte) {
  return Build([=](uint32_t) { return byte; });
}

inline Block Equal(Block a, Block b) {
  return Build([&](uint32_t i) { return a.bytes[i] == b.bytes[i] ? 0xFF : 0; });
}

inline Block AtMost(Block a, Block b) {
  return Build([&](uint32_t i) { return a.bytes[i] <= b.bytes[i] ? 0xFF : 0; });
}

inline Block Either(Block a, Block b) {
  return Build([&](uint32_t i) { return a.bytes[i] | b.bytes[i]; });
}

inline Block Narrow(const char16_t* units) {
  return Build([=](uint32_t i) { return units[i] > 0xFF ? 0xFF : units[i]; });
}

inline uint32_t FirstMarked(Block marks) {
  uint32_t i = 0;
  while (i < kWidth && marks.bytes[i] == 0) i++;
  return i;
}

inline uint32_t FirstUnmarked(Block marks) { return FirstMarked(Equal(marks, Fill(0))); }

#endif

inline Block Is(Block block, uint8_t byte) { return Equal(block, Fill(byte)); }

// Marks every byte below `low` or above `high`.
inline Block Outside(Block block, uint8_t low, uint8_t high) {
  return Either(AtMost(block, Fill(low - 1)), AtMost(Fill(high + 1), block));
}

}  // namespace larix::simd
