// Sixteen bytes at a time, on SSE2, on NEON, or in plain C++ (also with -DLARIX_PORTABLE).
// A comparison marks a byte with 0xFF and leaves the others 0.
#pragma once

#include <cstdint>
#include <cstring>

#if defined(_MSC_VER)
#include <intrin.h>
#endif

#if !defined(LARIX_PORTABLE) && (defined(__SSE2__) || defined(_M_X64))
#define LARIX_SSE2
#include <emmintrin.h>
#elif !defined(LARIX_PORTABLE) && defined(__aarch64__) && !defined(__AARCH64EB__)
#define LARIX_NEON
#include <arm_neon.h>
#endif

namespace larix::simd {

constexpr uint32_t kWidth = 16;

// `bits` is not 0.
inline uint32_t LowestBit(uint64_t bits) {
#if defined(_MSC_VER)
  unsigned long index;
  uint32_t low = static_cast<uint32_t>(bits);
  _BitScanForward(&index, low != 0 ? low : static_cast<uint32_t>(bits >> 32));
  return low != 0 ? index : index + 32;
#else
  return static_cast<uint32_t>(__builtin_ctzll(bits));
#endif
}

#if defined(LARIX_SSE2)

using Block = __m128i;

inline Block Load(const void* from) { return _mm_loadu_si128(static_cast<const Block*>(from)); }
inline void Store(void* to, Block block) { _mm_storeu_si128(static_cast<Block*>(to), block); }
inline Block Fill(uint8_t byte) { return _mm_set1_epi8(static_cast<char>(byte)); }
inline Block Equal(Block a, Block b) { return _mm_cmpeq_epi8(a, b); }
inline Block AtMost(Block a, Block b) { return _mm_cmpeq_epi8(_mm_min_epu8(a, b), a); }
inline Block Either(Block a, Block b) { return _mm_or_si128(a, b); }

// Marks 0 and every byte above 0x7F.
inline Block NotAscii(Block block) { return _mm_cmplt_epi8(block, Fill(1)); }

// A unit above 0xFF becomes 0xFF or 0, never its low byte.
inline Block Narrow(const char16_t* units) {
  return _mm_packus_epi16(Load(units), Load(units + 8));
}

// One bit for each byte, the first lowest.
inline uint64_t Bits(Block marks) { return static_cast<uint32_t>(_mm_movemask_epi8(marks)); }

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
inline Block NotAscii(Block block) { return vclezq_s8(vreinterpretq_s8_u8(block)); }

inline Block Narrow(const char16_t* units) {
  const uint16_t* words = reinterpret_cast<const uint16_t*>(units);
  return vcombine_u8(vqmovn_u16(vld1q_u16(words)), vqmovn_u16(vld1q_u16(words + 8)));
}

inline uint64_t Bits(Block marks) {
  constexpr uint8_t kWeights[kWidth] = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
  Block weighted = vandq_u8(marks, Load(kWeights));
  return vaddv_u8(vget_low_u8(weighted)) | uint64_t{vaddv_u8(vget_high_u8(weighted))} << 8;
}

inline uint32_t FirstMarked(Block marks) {
  // NEON has no byte mask; a narrowing shift leaves four bits for each byte.
  uint8x8_t nibbles = vshrn_n_u16(vreinterpretq_u16_u8(marks), 4);
  uint64_t bits = vget_lane_u64(vreinterpret_u64_u8(nibbles), 0);
  return bits == 0 ? kWidth : LowestBit(bits) / 4;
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

inline Block NotAscii(Block block) {
  return Build([&](uint32_t i) { return block.bytes[i] == 0 || block.bytes[i] > 0x7F ? 0xFF : 0; });
}

inline Block Narrow(const char16_t* units) {
  return Build([=](uint32_t i) { return units[i] > 0xFF ? 0xFF : units[i]; });
}

inline uint64_t Bits(Block marks) {
  uint64_t bits = 0;
  for (uint32_t i = 0; i < kWidth; i++) bits |= uint64_t{marks.bytes[i] != 0} << i;
  return bits;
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
