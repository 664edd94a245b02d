// The counter needs AddressSanitizer, which does not run under emulation.
#if defined(__SANITIZE_ADDRESS__)

#include <cstdlib>

#include "support/allocations.h"
#include "support/check.h"
#include "support/table.h"

namespace larix::test {

TEST(AllocationCounterSeesMallocAndNew) {
  static void* volatile block;
  CHECK(CountAllocations([] { std::free(block = std::malloc(1)); }) == 1);
  CHECK(CountAllocations([] { operator delete(block = operator new(1)); }) == 1);
}

TEST(MatchAndNextAllocateNothing) {
  const std::vector<std::pair<Text, int>> cases = {{u"/a/b?q", 3},
                                                   {u"/A/%C3%A9.€", 3},
                                                   {u"/none", 0},
                                                   {u"/%", 0},
                                                   {u"/a/" + Text(kMaxUrlLength - 3, u'€'), 2}};
  for (const auto& expected : cases) {
    Table table({u"/a/b", u"/a/:.:", u"/a/:", u"/a/*"}, true);
    int candidates = 0;
    CHECK(CountAllocations([&] {
            for (int32_t id = table.First(expected.first); id >= 0; id = table.Next()) candidates++;
          }) == 0);
    CHECK(candidates == expected.second);
  }
}

TEST(ScanAllocatesNothing) {
  Table table({u"/a/:"});
  const std::string head = "GET /a/%62 HTTP/1.1\r\nHost: a\r\nContent-Length: 1\r\n\r\n";
  auto bytes = Exact<uint8_t>(head);
  table.slots().scan_limit = kMaxUrlLength;
  CHECK(CountAllocations([&] {
          for (uint32_t end = 1; end <= head.size(); end++) table.matcher().Scan(bytes.get(), end);
        }) == 0);
  CHECK(table.slots().verdict == Verdict::kComplete &&
        table.Current(u"/a/%62").captures[0] == u"%62");
}

}  // namespace larix::test

#endif
