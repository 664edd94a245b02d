// The scanner's subset, written for plainness: cut the head into lines, then judge each.
#pragma once

#include <algorithm>
#include <cctype>
#include <cstring>
#include <map>
#include <optional>
#include <set>
#include <sstream>
#include <string>
#include <vector>

#include "exact.h"
#include "scanner.h"

namespace larix::test {

inline Verdict ScanExact(const std::string& input, uint32_t limit, Head& head) {
  return ScanHead(Exact<uint8_t>(input).get(), static_cast<uint32_t>(input.size()), limit, head);
}

inline bool IsTarget(const std::string& target) {
  for (uint8_t byte : target) {
    if (!std::isgraph(byte)) return false;
  }
  if (target == "*" || target.rfind("/", 0) == 0) return true;
  if (target.rfind("http://", 0) != 0 && target.rfind("https://", 0) != 0) return false;
  size_t start = target.find("//") + 2;
  std::string authority = target.substr(start, target.find_first_of("/?", start) - start);
  return !authority.empty() && std::all_of(authority.begin(), authority.end(), [](uint8_t byte) {
    return std::isalnum(byte) || std::strchr("-._:[]", byte) != nullptr;
  });
}

inline bool ReadRequestLine(const std::string& line, Head& head) {
  const std::vector<std::string> methods = {"GET",   "POST", "PUT",    "DELETE",
                                            "PATCH", "HEAD", "OPTIONS"};
  size_t first = line.find(' ');
  size_t last = line.rfind(' ');
  if (first == last || first == 0 || first > 16) return false;
  if (line.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ-") != first) return false;
  if (line.substr(last) == " HTTP/1.0")
    head.flags = kIsHttp10;
  else if (line.substr(last) != " HTTP/1.1")
    return false;
  auto method = std::find(methods.begin(), methods.end(), line.substr(0, first));
  head.method = static_cast<int32_t>(method - methods.begin());
  head.target_start = static_cast<int32_t>(first + 1);
  head.target_end = static_cast<int32_t>(last);
  return IsTarget(line.substr(first + 1, last - first - 1));
}

inline std::string Trimmed(std::string text) {
  text.erase(0, text.find_first_not_of(" \t"));
  return text.erase(text.find_last_not_of(' ') + 1);
}

// In lower case, values trimmed.
using Fields = std::multimap<std::string, std::string>;

inline bool ReadField(std::string line, Fields& fields) {
  for (char& byte : line) {
    if (byte != '\t' && std::iscntrl(static_cast<uint8_t>(byte))) return false;
    byte = static_cast<char>(std::tolower(static_cast<uint8_t>(byte)));
  }
  size_t colon = line.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789!#$%&'*+-.^_`|~");
  if (colon == 0 || colon == line.npos || line[colon] != ':') return false;
  fields.emplace(line.substr(0, colon), Trimmed(line.substr(colon + 1)));
  return true;
}

inline bool ReadOptions(const std::string& list, std::set<std::string>& options) {
  std::istringstream items(list);
  for (std::string item; std::getline(items, item, ',');) {
    if (item.find('\t') != item.npos || Trimmed(item).find(' ') != item.npos) return false;
    options.insert(Trimmed(item));
  }
  return true;
}

inline bool ReadLength(const std::string& value, Head& head) {
  if (value.empty() || value.find_first_not_of("0123456789") != value.npos) return false;
  double length = std::strtod(value.c_str(), nullptr);
  if (length > INT32_MAX)
    head.flags |= kHasLongBody;
  else
    head.content_length = static_cast<int32_t>(length);
  return length < 1e15;
}

inline bool ReadFraming(const Fields& fields, Head& head) {
  const bool is_old = head.flags & kIsHttp10;
  std::set<std::string> options;
  for (const auto& [name, value] : fields) {
    if (name == "connection" && !ReadOptions(value, options)) return false;
    if (name == "content-length" && !ReadLength(value, head)) return false;
    if (name == "transfer-encoding" && (is_old || value != "chunked")) return false;
    if (name == "proxy-connection" && (is_old || value != "keep-alive")) return false;
    if (name == "expect" && !is_old && value != "100-continue") return false;
    if (name == "upgrade" && value.empty()) return false;
  }
  if (is_old ? !options.count("keep-alive") : options.count("close")) head.flags |= kCloses;
  if (fields.count("transfer-encoding")) head.flags |= kIsChunked;
  if (fields.count("expect") && !is_old) head.flags |= kExpectsContinue;
  if (fields.count("upgrade") && options.count("upgrade")) head.flags |= kOffersUpgrade;
  if (fields.count("content-length") + fields.count("transfer-encoding") > 1) return false;
  if (!is_old) return fields.count("host") == 1 && fields.count("expect") < 2;
  return fields.count("host") < 2 && !(options.count("close") && options.count("keep-alive"));
}

// The head at the start of `input`, if it is whole and inside the subset.
inline std::optional<Head> NaiveScan(const std::string& input) {
  Head head = {};
  size_t blank = input.find("\r\n\r\n");
  size_t end = input.find("\r\n");
  if (blank == input.npos || !ReadRequestLine(input.substr(0, end), head)) return std::nullopt;
  Fields fields;
  while (end < blank) {
    size_t start = end + 2;
    end = input.find("\r\n", start);
    if (!ReadField(input.substr(start, end - start), fields)) return std::nullopt;
    if (static_cast<uint32_t>(head.header_count++) >= kMaxHeaders) continue;
    head.headers[head.header_count - 1] = {static_cast<int32_t>(start),
                                           static_cast<int32_t>(input.find(':', start))};
  }
  head.end = static_cast<int32_t>(blank + 4);
  return ReadFraming(fields, head) ? std::optional(head) : std::nullopt;
}

// Whether the scanner accepts just what NaiveScan accepts, and with the same offsets.
inline bool AgreesWithNaiveScan(const std::string& input, uint32_t limit) {
  Head head = {};
  bool is_complete = ScanExact(input, limit, head) == Verdict::kComplete;
  std::optional<Head> expected = NaiveScan(input.substr(0, limit));
  if (!expected) return !is_complete;
  return is_complete && std::memcmp(&head, &*expected, sizeof(Head)) == 0;
}

}  // namespace larix::test
