// The input is a request head. Its last two bytes also choose a limit and a place to cut it.
#include <cassert>

#include "../support/naive_scanner.h"
#include "../support/table.h"

using namespace larix;
using namespace larix::test;

static void CheckVerdictSurvivesMoreBytes(const std::string& input, size_t cut, uint32_t limit) {
  Head head;
  Verdict whole = ScanExact(input, limit, head);
  bool cuts_head = whole == Verdict::kComplete && cut < static_cast<size_t>(head.end);
  Verdict early = ScanExact(input.substr(0, cut), limit, head);
  assert(early == Verdict::kIncomplete || (early == whole && !cuts_head));
  assert(whole != Verdict::kIncomplete || input.size() < limit);
}

static void CheckScanRoutesAsMatchDoes(const std::string& input) {
  static Table table({u"/", u"/a/:", u"/:.:", u"/:/*"});
  table.slots().scan_limit = INT32_MAX;
  table.matcher().Scan(Exact<uint8_t>(input).get(), static_cast<uint32_t>(input.size()));
  const Head& head = table.slots().head;
  if (table.slots().verdict != Verdict::kComplete) return;
  Text target(input.begin() + head.target_start, input.begin() + head.target_end);
  int32_t route = table.slots().route;
  if (head.method == kOtherMethod || target[0] != u'/' || target.size() > kMaxUrlLength) {
    assert(route == kNoRoute);
  } else if (route < 0) {
    assert(table.First(target, head.method) == route);
  } else {
    Candidate scanned = table.Current(target);
    assert(table.All(target, head.method).at(0) == scanned);
  }
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size < 2) return 0;
  const std::string input(data, data + size);
  size_t cut = size * data[size - 1] / 256;
  for (uint32_t limit : {kMaxUrlLength, static_cast<uint32_t>(size * data[size - 2] / 128)}) {
    assert(AgreesWithNaiveScan(input, limit));
    CheckVerdictSurvivesMoreBytes(input, cut, limit);
  }
  CheckScanRoutesAsMatchDoes(input);
  return 0;
}
