// Recognises request heads in a strict subset of HTTP/1.1. It rejects nothing: whatever is outside
// the subset is left to Node's own parser.
#pragma once

#include <cstdint>

namespace larix {

constexpr uint32_t kMaxHeaders = 128;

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

// Lies in the array shared with JavaScript. Positions count from the start of the head.
struct Head {
  // An index into COMMON_METHODS of src/router/methods.ts, and so of the method's tree.
  int32_t method;
  int32_t target_start;
  int32_t target_end;
  int32_t end;
  int32_t content_length;
  int32_t closes;
  int32_t header_count;
  struct {
    int32_t start;
    int32_t colon;
  } headers[kMaxHeaders];
};

// Reads at most min(length, limit) bytes. `head` is whole only after kComplete.
Verdict ScanHead(const uint8_t* bytes, uint32_t length, uint32_t limit, Head& head);

}  // namespace larix
