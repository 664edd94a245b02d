#include "path.h"

#include <cstring>

namespace larix {
namespace {

// The first byte that ends the path or needs decoding.
uint32_t FirstSpecial(simd::Block block) {
  using namespace simd;
  Block ends = Either(Is(block, '?'), Is(block, '#'));
  return FirstMarked(Either(ends, Either(Is(block, '%'), Outside(block, 0x01, 0x7F))));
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

bool Path::LoadUnits(uint32_t count, bool fold_case) {
  units_[count] = '?';  // Ends the loop without a length check.
  for (uint32_t at = 0;; at += simd::kWidth) {
    simd::Block block = simd::Narrow(units_ + at);
    simd::Store(bytes_ + at, block);
    uint32_t special = FirstSpecial(block);
    if (special < simd::kWidth) return Finish(units_, count, at + special, fold_case);
  }
}

bool Path::LoadAscii(const uint8_t* url, uint32_t count, bool fold_case) {
  std::memcpy(bytes_, url, count);
  bytes_[count] = '?';
  for (uint32_t at = 0;; at += simd::kWidth) {
    uint32_t special = FirstSpecial(simd::Load(bytes_ + at));
    if (special < simd::kWidth) return Finish(url, count, at + special, fold_case);
  }
}

template <typename Unit>
bool Path::Finish(const Unit* url, uint32_t count, uint32_t stop, bool fold_case) {
  length_ = stop;
  decoded_ = stop < count && url[stop] != '?' && url[stop] != '#';
  bool is_well_formed = !decoded_ || Decode(url, count);
  bytes_[length_] = '/';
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
