#include "path.h"

#include <cstring>

namespace larix {
namespace {

// Marks the bytes that end the path or need decoding.
simd::Block Special(simd::Block block) {
  using namespace simd;
  Block ends = Either(Is(block, '?'), Is(block, '#'));
  return Either(ends, Either(Is(block, '%'), NotAscii(block)));
}

int32_t HexValue(uint32_t unit) {
  if (unit - '0' < 10) return static_cast<int32_t>(unit - '0');
  if ((unit | 0x20) - 'a' < 6) return static_cast<int32_t>((unit | 0x20) - 'a' + 10);
  return -1;
}

// Reads "%XX" and moves past it; -1 if it is not there.
template <typename Unit>
int32_t ReadEscape(const Unit* url, uint32_t count, uint32_t& at) {
  if (at + 3 > count || url[at] != '%') return -1;
  int32_t high = HexValue(url[at + 1]);
  int32_t low = HexValue(url[at + 2]);
  at += 3;
  return high < 0 || low < 0 ? -1 : high << 4 | low;
}

// Reads the escapes of one UTF-8 character; -1 for all that decodeURIComponent refuses.
template <typename Unit>
int32_t ReadCodePoint(const Unit* url, uint32_t count, uint32_t& at) {
  int32_t lead = ReadEscape(url, count, at);
  if (lead < 0x80) return lead;
  if (lead < 0xC0 || lead > 0xF7) return -1;

  constexpr int32_t kSmallest[] = {0, 0x80, 0x800, 0x10000};
  int32_t trailing = lead < 0xE0 ? 1 : lead < 0xF0 ? 2 : 3;
  int32_t point = lead & (0x3F >> trailing);
  for (int32_t i = 0; i < trailing; i++) {
    int32_t byte = ReadEscape(url, count, at);
    if (byte < 0x80 || byte > 0xBF) return -1;
    point = point << 6 | (byte & 0x3F);
  }
  bool is_surrogate = point >= 0xD800 && point <= 0xDFFF;
  return point < kSmallest[trailing] || point > 0x10FFFF || is_surrogate ? -1 : point;
}

}  // namespace

uint32_t EncodeUnit(char16_t unit, uint8_t* out) {
  if (unit < 0x80) {
    out[0] = static_cast<uint8_t>(unit);
    return 1;
  }
  if (unit < 0x800) {
    out[0] = static_cast<uint8_t>(0xC0 | unit >> 6);
    out[1] = static_cast<uint8_t>(0x80 | (unit & 0x3F));
    return 2;
  }
  out[0] = static_cast<uint8_t>(0xE0 | unit >> 12);
  out[1] = static_cast<uint8_t>(0x80 | (unit >> 6 & 0x3F));
  out[2] = static_cast<uint8_t>(0x80 | (unit & 0x3F));
  return 3;
}

// Copies blocks and notes their slashes. Returns the position of the first special byte, or
// `count`.
template <typename BlockAt>
uint32_t Path::Copy(uint32_t count, BlockAt block_at) {
  for (uint32_t run = 0;; run += kRun) {
    uint64_t slashes = 0;
    uint64_t special = count - run < kRun ? uint64_t{1} << (count - run) : 0;
    for (uint32_t at = 0; at < kRun; at += simd::kWidth) {
      simd::Block block = block_at(run + at);
      simd::Store(bytes_ + run + at, block);
      slashes |= simd::Bits(simd::Is(block, '/')) << at;
      special |= simd::Bits(Special(block)) << at;
    }
    // The end counts as a slash. Bits after it are never read.
    slashes_[run / kRun] = slashes | special;
    if (special != 0) return run + simd::LowestBit(special);
  }
}

bool Path::LoadUnits(uint32_t count, bool fold_case) {
  uint32_t stop = Copy(count, [this](uint32_t at) { return simd::Narrow(units_ + at); });
  return Finish(units_, count, stop, fold_case);
}

bool Path::LoadAscii(const uint8_t* url, uint32_t count, bool fold_case) {
  std::memcpy(bytes_, url, count);
  uint32_t stop = Copy(count, [this](uint32_t at) { return simd::Load(bytes_ + at); });
  return Finish(url, count, stop, fold_case);
}

template <typename Unit>
bool Path::Finish(const Unit* url, uint32_t count, uint32_t stop, bool fold_case) {
  length_ = stop;
  decoded_ = stop < count && url[stop] != '?' && url[stop] != '#';
  bool is_well_formed = !decoded_ || Decode(url, count);
  bytes_[length_] = '/';
  if (decoded_) {
    std::memset(slashes_, 0, (length_ / kRun + 1) * sizeof slashes_[0]);
    for (uint32_t i = 0; i <= length_; i++)
      slashes_[i / kRun] |= uint64_t{bytes_[i] == '/'} << i % kRun;
  }
  if (fold_case) {
    for (uint32_t i = 0; i < length_; i++) {
      if (bytes_[i] >= 'A' && bytes_[i] <= 'Z') bytes_[i] |= 0x20;
    }
  }
  return is_well_formed;
}

template <typename Unit>
bool Path::Decode(const Unit* url, uint32_t count) {
  length_ = 0;
  uint32_t at = 0;
  while (at < count && url[at] != '?' && url[at] != '#') {
    uint32_t origin = at;
    if (url[at] != '%') {
      Append(url[at++], origin);
      continue;
    }
    int32_t point = ReadCodePoint(url, count, at);
    if (point < 0) return false;
    if (point > 0xFFFF) {
      Append(static_cast<char16_t>(0xD7C0 + (point >> 10)), origin);
      Append(static_cast<char16_t>(0xDC00 | (point & 0x3FF)), origin);
    } else {
      Append(point == '/' ? kTextSlash : static_cast<char16_t>(point), origin);
    }
  }
  origins_[length_] = static_cast<uint16_t>(at);
  return true;
}

void Path::Append(char16_t unit, uint32_t origin) {
  uint32_t end = length_ + EncodeUnit(unit, bytes_ + length_);
  while (length_ < end) origins_[length_++] = static_cast<uint16_t>(origin);
}

}  // namespace larix
