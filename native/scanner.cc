#include "scanner.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <string_view>

#include "simd.h"

namespace larix {
namespace {

using std::string_view;

// Inside this file, kComplete also means that one part of the head is in order.
constexpr Verdict kOk = Verdict::kComplete;

constexpr string_view kMethods[] = {"GET ",   "POST ", "PUT ",    "DELETE ",
                                    "PATCH ", "HEAD ", "OPTIONS "};

constexpr std::array<bool, 256> kIsToken = [] {
  std::array<bool, 256> table{};
  for (char mark : string_view("!#$%&'*+-.^_`|~0123456789")) table[mark] = true;
  for (char letter = 'a'; letter <= 'z'; letter++) table[letter] = table[letter - 0x20] = true;
  return table;
}();

// `lower` holds lower-case letters and hyphens; `bytes` holds no control byte but a tab.
bool EqualsIgnoringCase(const uint8_t* bytes, uint32_t length, string_view lower) {
  if (length != lower.size()) return false;
  for (uint32_t i = 0; i < length; i++) {
    if ((bytes[i] | 0x20) != lower[i]) return false;
  }
  return true;
}

class Scanner {
 public:
  Scanner(const uint8_t* bytes, uint32_t length, Head& head)
      : bytes_(bytes), length_(length), head_(head) {}

  Verdict Scan() {
    head_.content_length = head_.closes = head_.header_count = 0;
    Verdict verdict = RequestLine();
    while (verdict == kOk) {
      if (at_ == length_) return Verdict::kIncomplete;
      if (bytes_[at_] == '\r') return EndOfHead();
      verdict = HeaderLine();
    }
    return verdict;
  }

 private:
  // Moves past `text`. The start of it, at the end of the input, may still become it.
  Verdict Expect(string_view text, Verdict otherwise) {
    uint32_t left = length_ - at_;
    if (left < text.size()) {
      return std::memcmp(bytes_ + at_, text.data(), left) == 0 ? Verdict::kIncomplete : otherwise;
    }
    if (std::memcmp(bytes_ + at_, text.data(), text.size()) != 0) return otherwise;
    at_ += static_cast<uint32_t>(text.size());
    return kOk;
  }

  // Moves past the bytes from `low` to '~'.
  void SkipPrintable(uint8_t low) {
    for (; at_ + simd::kWidth <= length_; at_ += simd::kWidth) {
      uint32_t stop = simd::FirstMarked(simd::Outside(simd::Load(bytes_ + at_), low, '~'));
      if (stop < simd::kWidth) {
        at_ += stop;
        return;
      }
    }
    while (at_ < length_ && bytes_[at_] >= low && bytes_[at_] <= '~') at_++;
  }

  // The first position from `at` on that may hold anything but a letter or a hyphen.
  uint32_t SkipWords(uint32_t at) const {
    using namespace simd;
    for (; at + kWidth <= length_; at += kWidth) {
      Block block = Load(bytes_ + at);
      Block is_letter = Is(Outside(Either(block, Fill(0x20)), 'a', 'z'), 0);
      uint32_t stop = FirstUnmarked(Either(is_letter, Is(block, '-')));
      if (stop < kWidth) return at + stop;
    }
    return at;
  }

  Verdict Method() {
    head_.method = 0;
    // Apart from the loop, so that the commonest method is one word to compare.
    if (Expect(kMethods[0], Verdict::kMethod) == kOk) return kOk;
    for (string_view method : kMethods) {
      Verdict verdict = Expect(method, Verdict::kMethod);
      if (verdict != Verdict::kMethod) return verdict;
      head_.method++;
    }
    return Verdict::kMethod;
  }

  Verdict RequestLine() {
    Verdict verdict = Method();
    if (verdict != kOk) return verdict;
    head_.target_start = static_cast<int32_t>(at_);
    verdict = Expect("/", Verdict::kTarget);
    if (verdict != kOk) return verdict;
    SkipPrintable('!');
    head_.target_end = static_cast<int32_t>(at_);
    verdict = Expect(" ", Verdict::kTarget);
    return verdict == kOk ? Expect("HTTP/1.1\r\n", Verdict::kVersion) : verdict;
  }

  Verdict HeaderLine() {
    uint32_t start = at_;
    uint32_t colon = SkipWords(start);
    while (colon < length_ && kIsToken[bytes_[colon]]) colon++;
    if (colon == length_) return Verdict::kIncomplete;
    if (colon == start || bytes_[colon] != ':') return Verdict::kHeaderSyntax;

    at_ = colon + 1;
    SkipPrintable(' ');
    while (at_ < length_ && (bytes_[at_] == '\t' || bytes_[at_] >= 0x80)) {
      at_++;
      SkipPrintable(' ');
    }
    uint32_t end = at_;
    Verdict verdict = Expect("\r\n", Verdict::kHeaderSyntax);
    if (verdict != kOk) return verdict;

    // Counted here, since the head lies in memory that another thread could write.
    if (headers_ == kMaxHeaders) return Verdict::kHeadSize;
    head_.headers[headers_++] = {static_cast<int32_t>(start), static_cast<int32_t>(colon)};
    head_.header_count = static_cast<int32_t>(headers_);
    return Interpret(start, colon, end);
  }

  // Looks at the headers that change how a connection is read.
  Verdict Interpret(uint32_t start, uint32_t colon, uint32_t end) {
    auto is = [&](string_view name) {
      return EqualsIgnoringCase(bytes_ + start, colon - start, name);
    };
    uint32_t value = colon + 1;
    while (value < end && bytes_[value] == ' ') value++;

    if (is("host")) return ++hosts_ == 1 ? kOk : Verdict::kHost;
    if (is("connection")) return Connection(bytes_ + value, end - value);
    if (is("content-length")) return ContentLength(bytes_ + value, end - value);
    if (is("transfer-encoding")) return Verdict::kTransferEncoding;
    if (is("upgrade")) return Verdict::kUpgrade;
    if (is("expect")) return Verdict::kExpect;
    // llhttp reads this one as Connection.
    if (is("proxy-connection")) return Verdict::kConnection;
    return kOk;
  }

  Verdict Connection(const uint8_t* value, uint32_t length) {
    if (++connections_ > 1) return Verdict::kConnection;
    if (EqualsIgnoringCase(value, length, "keep-alive")) return kOk;
    if (EqualsIgnoringCase(value, length, "upgrade")) return Verdict::kUpgrade;
    head_.closes = EqualsIgnoringCase(value, length, "close");
    return head_.closes ? kOk : Verdict::kConnection;
  }

  Verdict ContentLength(const uint8_t* digits, uint32_t length) {
    if (++lengths_ > 1 || length == 0) return Verdict::kContentLength;
    int64_t number = 0;
    for (uint32_t i = 0; i < length; i++) {
      if (digits[i] < '0' || digits[i] > '9') return Verdict::kContentLength;
      number = number * 10 + (digits[i] - '0');
      if (number > INT32_MAX) return Verdict::kContentLength;
    }
    head_.content_length = static_cast<int32_t>(number);
    return kOk;
  }

  Verdict EndOfHead() {
    Verdict verdict = Expect("\r\n", Verdict::kHeaderSyntax);
    if (verdict != kOk) return verdict;
    head_.end = static_cast<int32_t>(at_);
    return hosts_ == 1 ? Verdict::kComplete : Verdict::kHost;
  }

  const uint8_t* bytes_;
  uint32_t length_;
  Head& head_;
  uint32_t at_ = 0;
  uint32_t headers_ = 0;
  uint32_t hosts_ = 0;
  uint32_t lengths_ = 0;
  uint32_t connections_ = 0;
};

}  // namespace

Verdict ScanHead(const uint8_t* bytes, uint32_t length, uint32_t limit, Head& head) {
  Verdict verdict = Scanner(bytes, std::min(length, limit), head).Scan();
  return verdict == Verdict::kIncomplete && length >= limit ? Verdict::kHeadSize : verdict;
}

}  // namespace larix
