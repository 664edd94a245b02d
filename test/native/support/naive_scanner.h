// The scanner's subset, written for plainness: cut the head into lines, then judge each.
#pragma once

#include <cctype>
#include <cstring>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "exact.h"
#include "scanner.h"

namespace larix::test {

inline Verdict ScanExact(const std::string& input, uint32_t limit, Head& head) {
  return ScanHead(Exact<uint8_t>(input).get(), static_cast<uint32_t>(input.size()), limit, head);
}

inline bool ReadRequestLine(const std::string& line, Head& head) {
  const std::vector<std::string> methods = {"GET",   "POST", "PUT",    "DELETE",
                                            "PATCH", "HEAD", "OPTIONS"};
  size_t first = line.find(' ');
  size_t last = line.rfind(' ');
  if (first == last || line[first + 1] != '/' || line.substr(last) != " HTTP/1.1") return false;
  for (uint8_t byte : line.substr(first + 1, last - first - 1)) {
    if (!std::isgraph(byte)) return false;
  }
  auto method = std::find(methods.begin(), methods.end(), line.substr(0, first));
  head.method = static_cast<int32_t>(method - methods.begin());
  head.target_start = static_cast<int32_t>(first + 1);
  head.target_end = static_cast<int32_t>(last);
  return method != methods.end();
}

// In lower case, values without their leading spaces.
using Fields = std::multimap<std::string, std::string>;

inline bool ReadField(std::string line, Fields& fields) {
  for (char& byte : line) {
    if (byte != '\t' && std::iscntrl(static_cast<uint8_t>(byte))) return false;
    byte = static_cast<char>(std::tolower(static_cast<uint8_t>(byte)));
  }
  size_t colon = line.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789!#$%&'*+-.^_`|~");
  if (colon == 0 || colon == line.npos || line[colon] != ':') return false;
  size_t value = std::min(line.find_first_not_of(' ', colon + 1), line.size());
  fields.emplace(line.substr(0, colon), line.substr(value));
  return true;
}

inline bool ReadFraming(const Fields& fields, Head& head) {
  for (const char* name : {"transfer-encoding", "upgrade", "expect", "proxy-connection"}) {
    if (fields.count(name) > 0) return false;
  }
  for (const auto& [name, value] : fields) {
    if (name == "connection") {
      head.closes = value == "close";
      if (!head.closes && value != "keep-alive") return false;
    } else if (name == "content-length") {
      if (value.empty() || value.find_first_not_of("0123456789") != value.npos) return false;
      double length = std::strtod(value.c_str(), nullptr);
      if (length > INT32_MAX) return false;
      head.content_length = static_cast<int32_t>(length);
    }
  }
  return fields.count("host") == 1 && fields.count("connection") < 2 &&
         fields.count("content-length") < 2;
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
    if (fields.size() == kMaxHeaders) return std::nullopt;
    if (!ReadField(input.substr(start, end - start), fields)) return std::nullopt;
    head.headers[head.header_count++] = {static_cast<int32_t>(start),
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
