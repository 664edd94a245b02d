// The routing rules, written for plainness: try every route, then sort those that fit.
#pragma once

#include <cctype>
#include <map>
#include <optional>

#include "table.h"

namespace larix::test {

struct DecodedUrl {
  Text path;
  // One for each unit of the path, and one for its end.
  std::vector<size_t> origins;
};

inline int EscapedByte(const Text& url, size_t at) {
  auto is_hex = [&](size_t i) { return i < url.size() && url[i] < 128 && std::isxdigit(url[i]); };
  if (!is_hex(at + 1) || !is_hex(at + 2) || url[at] != '%') return -1;
  return std::stoi(std::string(url.begin() + at + 1, url.begin() + at + 3), nullptr, 16);
}

// By Unicode's table of well-formed byte sequences, where the core checks the decoded value.
inline int EscapedPoint(const Text& url, size_t& at) {
  int lead = EscapedByte(url, at);
  at += 3;
  if (lead < 0x80) return lead;
  if (lead < 0xC2 || lead > 0xF4) return -1;
  int low = lead == 0xE0 ? 0xA0 : lead == 0xF0 ? 0x90 : 0x80;
  int high = lead == 0xED ? 0x9F : lead == 0xF4 ? 0x8F : 0xBF;
  int point = lead - (lead < 0xE0 ? 0xC0 : lead < 0xF0 ? 0xE0 : 0xF0);
  for (int left = 1 + (lead >= 0xE0) + (lead >= 0xF0); left > 0; left--, at += 3) {
    int byte = EscapedByte(url, at);
    if (byte < low || byte > high) return -1;
    point = 64 * point + byte - 0x80;
    low = 0x80;
    high = 0xBF;
  }
  return point;
}

inline std::optional<DecodedUrl> NaiveDecode(Text url, bool fold_case) {
  url = url.substr(0, url.find_first_of(u"?#"));
  DecodedUrl decoded;
  for (size_t at = 0; at < url.size();) {
    size_t origin = at;
    bool is_escape = url[at] == '%';
    int point = is_escape ? EscapedPoint(url, at) : url[at++];
    if (point < 0) return std::nullopt;
    if (is_escape && point == '/') point = kTextSlash;
    if (fold_case && point >= 'A' && point <= 'Z') point += 'a' - 'A';
    if (point >= 0x10000) {
      decoded.path += static_cast<char16_t>(0xD800 + (point - 0x10000) / 1024);
      point = 0xDC00 + point % 1024;
    }
    decoded.path += static_cast<char16_t>(point);
    decoded.origins.resize(decoded.path.size(), origin);
  }
  decoded.origins.push_back(url.size());
  return decoded;
}

using Spans = std::vector<std::pair<size_t, size_t>>;

inline bool FitsMixed(const std::vector<Text>& texts, const Text& segment, size_t offset,
                      Spans& spans) {
  size_t start = texts.front().size();
  if (segment.size() <= start + texts.back().size()) return false;
  size_t end = segment.size() - texts.back().size();
  if (segment.substr(0, start) != texts.front() || segment.substr(end) != texts.back()) {
    return false;
  }
  Spans from_the_right;
  for (size_t i = texts.size() - 2; i > 0; i--) {
    size_t at = segment.substr(0, end - 1).rfind(texts[i]);
    if (at == Text::npos || at <= start) return false;
    from_the_right.push_back({offset + at + texts[i].size(), offset + end});
    end = at;
  }
  from_the_right.push_back({offset + start, offset + end});
  spans.insert(spans.end(), from_the_right.rbegin(), from_the_right.rend());
  return true;
}

inline bool Fits(const std::vector<Part>& parts, const Text& path, Spans& spans) {
  if (path[0] != '/') return false;
  size_t end = 0;
  for (const Part& part : parts) {
    if (part.kind == Kind::kRest) {
      spans.push_back({std::min(end + 1, path.size()), path.size()});
      return true;
    }
    if (end == path.size()) return false;
    size_t start = end + 1;
    end = std::min(path.find('/', start), path.size());
    Text segment = path.substr(start, end - start);
    if (part.kind == Kind::kText && segment != part.texts[0]) return false;
    if (part.kind == Kind::kMixed && !FitsMixed(part.texts, segment, start, spans)) return false;
    if (part.kind == Kind::kParam && segment.empty()) return false;
    if (part.kind == Kind::kParam) spans.push_back({start, end});
  }
  return end == path.size();
}

inline Candidates NaiveAll(const std::map<Text, int32_t>& routes, const Text& url, bool fold_case) {
  std::optional<DecodedUrl> decoded = NaiveDecode(url, fold_case);
  if (!decoded) return {{kMalformed}};
  // Text has the empty rank, so the order of these keys is the order of precedence.
  std::map<std::vector<Text>, Candidate> by_ranks;
  for (const auto& [pattern, route] : routes) {
    std::vector<Part> parts = PartsOf(pattern);
    Spans spans;
    if (!Fits(parts, decoded->path, spans)) continue;
    std::vector<Text> ranks;
    for (const Part& part : parts) ranks.push_back(part.rank);
    Candidate& candidate = by_ranks[ranks] = {route};
    for (auto [start, end] : spans) {
      size_t origin = decoded->origins[start];
      candidate.captures.push_back(url.substr(origin, decoded->origins[end] - origin));
    }
  }
  Candidates found;
  for (const auto& entry : by_ranks) found.push_back(entry.second);
  return found;
}

}  // namespace larix::test
