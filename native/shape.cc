#include "shape.h"

#include <algorithm>
#include <utility>

#include "bounds.h"
#include "path.h"

namespace larix {
namespace {

// Reads numbers, and strings that are led by their length.
class Reader {
 public:
  Reader(const char16_t* units, size_t count) : at_(units), end_(units + count) {}

  bool done() const { return at_ == end_; }

  bool Number(uint32_t& number) {
    if (done()) return false;
    number = *at_++;
    return true;
  }

  bool Units(std::vector<char16_t>& units) {
    uint32_t length;
    if (!Number(length) || length > static_cast<size_t>(end_ - at_)) return false;
    units.assign(at_, at_ + length);
    at_ += length;
    return true;
  }

  bool Text(Bytes& text) {
    std::vector<char16_t> units;
    if (!Units(units)) return false;
    text.resize(3 * units.size());
    size_t length = 0;
    for (char16_t unit : units) length += EncodeUnit(unit, text.data() + length);
    text.resize(length);
    return std::find(text.begin(), text.end(), '/') == text.end();
  }

 private:
  const char16_t* at_;
  const char16_t* end_;
};

bool FitsKind(Kind kind, uint32_t text_count) {
  if (kind == Kind::kMixed) return text_count >= 2 && text_count <= kMaxParams + 1;
  return text_count == (kind == Kind::kText ? 1 : 0);
}

bool ParseSegment(Reader& reader, Segment& segment) {
  uint32_t kind;
  uint32_t text_count;
  if (!reader.Number(kind) || kind > static_cast<uint32_t>(Kind::kRest)) return false;
  segment.kind = static_cast<Kind>(kind);
  if (!reader.Units(segment.rank) || !reader.Number(text_count)) return false;
  if (!FitsKind(segment.kind, text_count)) return false;
  segment.texts.resize(text_count);
  for (Bytes& text : segment.texts) {
    if (!reader.Text(text)) return false;
    // With nothing between two params, a split could fall inside a character.
    if (text.empty() && &text != &segment.texts.front() && &text != &segment.texts.back())
      return false;
  }
  return true;
}

}  // namespace

bool ParseShape(const char16_t* units, size_t count, Shape& shape) {
  Reader reader(units, count);
  size_t captures = 0;
  size_t bytes = 0;
  shape.clear();
  while (!reader.done()) {
    Segment segment;
    if (shape.size() == kMaxSegments || !ParseSegment(reader, segment)) return false;
    if (segment.kind == Kind::kRest && !reader.done()) return false;
    captures += segment.texts.empty() ? 1 : segment.texts.size() - 1;
    bytes += segment.kind == Kind::kText ? segment.texts[0].size() + 1 : 0;
    shape.push_back(std::move(segment));
  }
  return !shape.empty() && captures <= kMaxCaptures && bytes <= UINT16_MAX;
}

}  // namespace larix
