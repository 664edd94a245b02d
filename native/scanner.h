// Recognises the request heads of HTTP/1.0 and 1.1 that have only one reading. It rejects nothing:
// whatever is malformed or ambiguous is left to Node's own parser.
#pragma once

#include <cstdint>

namespace larix {

// A head may have more headers than this. Only these have their positions noted.
constexpr uint32_t kMaxHeaders = 128;
// A head that arrives in pieces is scanned again for each, so its size bounds the cost of a read.
constexpr uint32_t kMaxHeadSize = 64 * 1024;
// The number of every method that has none of its own.
constexpr int32_t kOtherMethod = 7;

// In the order of Verdict in src/router/slots.ts.
enum class Verdict : int32_t {
  kComplete,
  kIncomplete,
  kMethod,
  kTarget,
  kVersion,
  kHeaderSyntax,
  kHost,
  kContentLength,
  kTransferEncoding,
  kUpgrade,
  kExpect,
  kConnection,
  kHeadSize,
};

// As HeadFlag in src/router/slots.ts.
enum HeadFlag : int32_t {
  kCloses = 1,
  kIsHttp10 = 2,
  kIsChunked = 4,
  kExpectsContinue = 8,
  kOffersUpgrade = 16,
  // The Content-Length does not fit `content_length`.
  kHasLongBody = 32,
};

// Lies in the array shared with JavaScript. Positions count from the start of the head.
struct Head {
  // An index into COMMON_METHODS of src/router/methods.ts, and so of the method's tree.
  int32_t method;
  int32_t target_start;
  int32_t target_end;
  int32_t end;
  int32_t content_length;
  int32_t flags;
  int32_t header_count;
  struct {
    int32_t start;
    int32_t colon;
  } headers[kMaxHeaders];
};

// Reads at most min(length, limit) bytes. `head` is whole only after kComplete.
Verdict ScanHead(const uint8_t* bytes, uint32_t length, uint32_t limit, Head& head);

}  // namespace larix
