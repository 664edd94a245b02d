#include "scanner.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <string_view>

#include "framing.h"
#include "simd.h"

namespace larix {
namespace {

using std::string_view;

constexpr string_view kMethods[] = {"GET ",   "POST ", "PUT ",    "DELETE ",
                                    "PATCH ", "HEAD ", "OPTIONS "};

static_assert(std::size(kMethods) == kOtherMethod);
constexpr uint32_t kMaxMethodLength = 16;

constexpr std::array<bool, 256> kIsToken = [] {
  std::array<bool, 256> table{};
  for (char mark : string_view("!#$%&'*+-.^_`|~0123456789")) table[mark] = true;
  for (char letter = 'a'; letter <= 'z'; letter++) table[letter] = table[letter - 0x20] = true;
  return table;
}();

bool IsInMethod(uint8_t byte) { return (byte >= 'A' && byte <= 'Z') || byte == '-'; }

bool IsInAuthority(uint8_t byte) {
  uint8_t lower = byte | 0x20;
  return (lower >= 'a' && lower <= 'z') || (byte >= '0' && byte <= ':') || byte == '-' ||
         byte == '.' || byte == '_' || byte == '[' || byte == ']';
}

class Scanner {
 public:
  Scanner(const uint8_t* bytes, uint32_t length, Head& head)
      : bytes_(bytes), length_(length), head_(head) {}

  Verdict Scan() {
    Verdict verdict = RequestLine();
    Framing framing(is_http10_);
    while (verdict == kOk) {
      if (at_ == length_) return Verdict::kIncomplete;
      if (bytes_[at_] == '\r') return EndOfHead(framing);
      verdict = HeaderLine(framing);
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
      if (Expect(method, Verdict::kMethod) == kOk) return kOk;
      head_.method++;
    }
    // JavaScript asks Node whether it knows this one.
    while (at_ < length_ && at_ < kMaxMethodLength && IsInMethod(bytes_[at_])) at_++;
    return at_ == 0 && length_ > 0 ? Verdict::kMethod : Expect(" ", Verdict::kMethod);
  }

  // The scheme and authority of an absolute target, up to its path.
  Verdict Origin() {
    Verdict verdict = Expect("http://", Verdict::kTarget);
    if (verdict == Verdict::kTarget) verdict = Expect("https://", Verdict::kTarget);
    if (verdict != kOk) return verdict;
    uint32_t start = at_;
    while (at_ < length_ && IsInAuthority(bytes_[at_])) at_++;
    if (at_ == length_) return Verdict::kIncomplete;
    bool has_ended = bytes_[at_] == '/' || bytes_[at_] == '?' || bytes_[at_] == ' ';
    return at_ > start && has_ended ? kOk : Verdict::kTarget;
  }

  Verdict Target() {
    Verdict verdict = Expect("/", Verdict::kTarget);
    if (verdict == Verdict::kTarget) {
      if (Expect("*", Verdict::kTarget) == kOk) return kOk;
      verdict = Origin();
    }
    if (verdict == kOk) SkipPrintable('!');
    return verdict;
  }

  Verdict Version() {
    Verdict verdict = Expect("HTTP/1.1\r\n", Verdict::kVersion);
    is_http10_ = verdict == Verdict::kVersion;
    return is_http10_ ? Expect("HTTP/1.0\r\n", Verdict::kVersion) : verdict;
  }

  Verdict RequestLine() {
    Verdict verdict = Method();
    if (verdict != kOk) return verdict;
    head_.target_start = static_cast<int32_t>(at_);
    verdict = Target();
    if (verdict != kOk) return verdict;
    head_.target_end = static_cast<int32_t>(at_);
    verdict = Expect(" ", Verdict::kTarget);
    return verdict == kOk ? Version() : verdict;
  }

  Verdict HeaderLine(Framing& framing) {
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
    if (headers_ < kMaxHeaders) {
      head_.headers[headers_] = {static_cast<int32_t>(start), static_cast<int32_t>(colon)};
    }
    headers_++;
    return framing.Read(Text(start, colon), Text(colon + 1, end));
  }

  string_view Text(uint32_t start, uint32_t end) const {
    return {reinterpret_cast<const char*>(bytes_) + start, end - start};
  }

  Verdict EndOfHead(const Framing& framing) {
    Verdict verdict = Expect("\r\n", Verdict::kHeaderSyntax);
    if (verdict != kOk) return verdict;
    head_.end = static_cast<int32_t>(at_);
    head_.header_count = static_cast<int32_t>(headers_);
    return framing.Finish(head_);
  }

  const uint8_t* bytes_;
  uint32_t length_;
  Head& head_;
  uint32_t at_ = 0;
  uint32_t headers_ = 0;
  bool is_http10_ = false;
};

}  // namespace

Verdict ScanHead(const uint8_t* bytes, uint32_t length, uint32_t limit, Head& head) {
  Verdict verdict = Scanner(bytes, std::min(length, limit), head).Scan();
  return verdict == Verdict::kIncomplete && length >= limit ? Verdict::kHeadSize : verdict;
}

}  // namespace larix
