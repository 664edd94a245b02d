// Patterns without names: ":" is a param, "*" the rest, and "(x" a param with the constraint x.
#pragma once

#include <string>
#include <vector>

#include "exact.h"
#include "shape.h"

namespace larix::test {

using Text = std::u16string;

struct Part {
  Kind kind;
  Text rank;
  std::vector<Text> texts;
};

inline std::vector<Text> SplitAt(const Text& text, char16_t mark) {
  std::vector<Text> pieces(1);
  for (char16_t unit : text) {
    if (unit == mark) {
      pieces.emplace_back();
    } else {
      pieces.back() += unit;
    }
  }
  return pieces;
}

inline Text Repeat(const Text& text, size_t count) {
  Text repeated;
  while (count-- > 0) repeated += text;
  return repeated;
}

inline Part PartOf(const Text& segment) {
  if (segment == u"*") return {Kind::kRest, u"d", {}};
  if (segment == u":") return {Kind::kParam, u"c", {}};
  if (segment[0] == '(') return {Kind::kParam, u"b" + segment, {}};
  std::vector<Text> texts = SplitAt(segment, ':');
  if (texts.size() == 1) return {Kind::kText, u"", texts};
  char16_t more_text_first = static_cast<char16_t>(0xFFFF - (segment.size() + 1 - texts.size()));
  return {Kind::kMixed, Text{u'a', more_text_first} + segment, texts};
}

// `pattern` starts with a slash.
inline std::vector<Part> PartsOf(const Text& pattern) {
  std::vector<Part> parts;
  for (const Text& segment : SplitAt(pattern.substr(1), '/')) parts.push_back(PartOf(segment));
  return parts;
}

// As src/router/shape.ts encodes them.
inline Text Encode(const std::vector<Part>& parts) {
  Text encoded;
  auto number = [&](size_t value) { encoded += static_cast<char16_t>(value); };
  for (const Part& part : parts) {
    number(static_cast<size_t>(part.kind));
    number(part.rank.size());
    encoded += part.rank;
    number(part.texts.size());
    for (const Text& text : part.texts) {
      number(text.size());
      encoded += text;
    }
  }
  return encoded;
}

inline bool Parse(const Text& encoded, Shape& shape) {
  return ParseShape(Exact<char16_t>(encoded).get(), encoded.size(), shape);
}

}  // namespace larix::test
