// What the headers of one request say of its body and its connection.
#pragma once

#include <cstdint>
#include <string_view>

#include "scanner.h"

namespace larix {

// Inside the scanner, kComplete also means that one part of the head is in order.
constexpr Verdict kOk = Verdict::kComplete;

class Framing {
 public:
  explicit Framing(bool is_http10) : is_http10_(is_http10) {}

  // Takes any header. Neither part holds a control byte, but for tabs in the value.
  Verdict Read(std::string_view name, std::string_view value) {
    if (Is(name, "host")) return ++hosts_ == 1 ? kOk : Verdict::kHost;
    if (Is(name, "connection")) return Connection(Trim(value));
    if (Is(name, "content-length")) return ContentLength(Trim(value));
    if (Is(name, "transfer-encoding")) return TransferEncoding(Trim(value));
    if (Is(name, "expect")) return Expect(Trim(value));
    if (Is(name, "upgrade")) return Upgrade(Trim(value));
    // llhttp reads this one as Connection, so it passes only where it changes nothing.
    if (Is(name, "proxy-connection") && (is_http10_ || !Is(Trim(value), "keep-alive"))) {
      return Verdict::kConnection;
    }
    return kOk;
  }

  Verdict Finish(Head& head) const {
    if (hosts_ == 0 && !is_http10_) return Verdict::kHost;
    if (is_chunked_ && (has_length_ || is_http10_)) return Verdict::kTransferEncoding;
    if (is_http10_ && names_close_ && names_keep_alive_) return Verdict::kConnection;
    bool is_long = length_ > INT32_MAX;
    head.content_length = is_long ? 0 : static_cast<int32_t>(length_);
    head.flags = ((is_http10_ ? !names_keep_alive_ : names_close_) ? kCloses : 0) |
                 (is_http10_ ? kIsHttp10 : 0) | (is_chunked_ ? kIsChunked : 0) |
                 (expects_ ? kExpectsContinue : 0) |
                 (names_upgrade_ && has_upgrade_ ? kOffersUpgrade : 0) |
                 (is_long ? kHasLongBody : 0);
    return kOk;
  }

 private:
  // More could not be counted exactly in JavaScript.
  static constexpr int64_t kMaxLength = 999'999'999'999'999;

  // `lower` holds lower-case letters, digits and hyphens.
  static bool Is(std::string_view text, std::string_view lower) {
    if (text.size() != lower.size()) return false;
    for (size_t i = 0; i < text.size(); i++) {
      if ((text[i] | 0x20) != lower[i]) return false;
    }
    return true;
  }

  // A tab at the end stays, since versions of llhttp differ on it.
  static std::string_view Trim(std::string_view text) {
    while (!text.empty() && (text.front() == ' ' || text.front() == '\t')) text.remove_prefix(1);
    while (!text.empty() && text.back() == ' ') text.remove_suffix(1);
    return text;
  }

  Verdict Connection(std::string_view list) {
    size_t start = 0;
    for (size_t at = 0; at <= list.size(); at++) {
      if (at < list.size() && list[at] == '\t') return Verdict::kConnection;
      if (at < list.size() && list[at] != ',') continue;
      std::string_view option = Trim({list.data() + start, at - start});
      for (char byte : option) {
        if (byte == ' ') return Verdict::kConnection;
      }
      names_close_ |= Is(option, "close");
      names_keep_alive_ |= Is(option, "keep-alive");
      names_upgrade_ |= Is(option, "upgrade");
      start = at + 1;
    }
    return kOk;
  }

  Verdict ContentLength(std::string_view digits) {
    if (has_length_ || digits.empty()) return Verdict::kContentLength;
    has_length_ = true;
    for (char digit : digits) {
      if (digit < '0' || digit > '9') return Verdict::kContentLength;
      length_ = length_ * 10 + (digit - '0');
      if (length_ > kMaxLength) return Verdict::kContentLength;
    }
    return kOk;
  }

  Verdict TransferEncoding(std::string_view value) {
    if (is_chunked_ || !Is(value, "chunked")) return Verdict::kTransferEncoding;
    is_chunked_ = true;
    return kOk;
  }

  Verdict Expect(std::string_view value) {
    if (is_http10_) return kOk;
    if (expects_ || !Is(value, "100-continue")) return Verdict::kExpect;
    expects_ = true;
    return kOk;
  }

  Verdict Upgrade(std::string_view value) {
    has_upgrade_ = true;
    return value.empty() ? Verdict::kUpgrade : kOk;
  }

  const bool is_http10_;
  bool has_length_ = false;
  bool is_chunked_ = false;
  bool expects_ = false;
  bool has_upgrade_ = false;
  bool names_close_ = false;
  bool names_keep_alive_ = false;
  bool names_upgrade_ = false;
  uint32_t hosts_ = 0;
  int64_t length_ = 0;
};

}  // namespace larix
