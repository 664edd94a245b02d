#include "scanner.h"

#include "support/check.h"
#include "support/naive_scanner.h"
#include "support/table.h"

namespace larix::test {

const std::string kPost =
    "POST /users/7/a-target-longer-than-a-block?q=1 HTTP/1.1\r\n"
    "Host: example.com\r\n"
    "User-Agent: a value that is longer than a block,\twith a tab and \xE9\r\n"
    "Empty:\r\n"
    "Connection: close\r\n"
    "Content-Length: 12\r\n"
    "\r\n";

Verdict VerdictOf(const std::string& input, uint32_t limit = kMaxUrlLength) {
  return ScanExact(input, limit, *std::make_unique<Head>());
}

std::string HeadWith(const std::string& lines) {
  return "GET / HTTP/1.1\r\nHost: a\r\n" + lines + "\r\n\r\n";
}

TEST(ScannerGivesTheOffsetsOfAHeadAndStopsAtItsEnd) {
  Head head;
  auto at = [](const char* text) { return static_cast<int32_t>(kPost.find(text)); };
  CHECK(ScanExact(kPost + "\x01 the body", kMaxUrlLength, head) == Verdict::kComplete);
  CHECK(head.method == 1 && head.target_start == 5 && head.target_end == at(" HTTP"));
  CHECK(head.end == static_cast<int32_t>(kPost.size()));
  CHECK(head.content_length == 12 && head.flags == kCloses && head.header_count == 5);
  CHECK(head.headers[2].start == at("Empty") && head.headers[2].colon == at(":\r"));

  CHECK(ScanExact(HeadWith("A: b"), kMaxUrlLength, head) == Verdict::kComplete);
  CHECK(head.method == 0 && head.content_length == 0 && head.flags == 0 && head.header_count == 2);
}

TEST(ScannerNumbersTheCommonMethods) {
  int32_t number = 0;
  for (std::string method : {"GET", "POST", "PUT", "DELETE", "PATCH", "HEAD", "OPTIONS"}) {
    Head head;
    CHECK(ScanExact(method + " / HTTP/1.1\r\nHost: a\r\n\r\n", 99, head) == Verdict::kComplete);
    CHECK(head.method == number++);
    for (size_t length = 1; length <= method.size(); length++) {
      CHECK(VerdictOf(method.substr(0, length)) == Verdict::kIncomplete);
    }
  }
}

TEST(ScannerFindsEveryPrefixOfAHeadIncomplete) {
  for (size_t length = 0; length < kPost.size(); length++) {
    CHECK(VerdictOf(kPost.substr(0, length)) == Verdict::kIncomplete);
  }
}

TEST(ScannerSaysWhyARequestLineIsOutsideTheSubset) {
  auto verdict = [](std::string line) { return VerdictOf(line + "\r\nHost: a\r\n\r\n"); };
  for (auto line :
       {"get / HTTP/1.1", "GET1 / HTTP/1.1", "AVERYLONGMETHODNAME / HTTP/1.1", "\r\nGET /"}) {
    CHECK(verdict(line) == Verdict::kMethod);
  }
  for (auto line : {"CONNECT a:1 HTTP/1.1", "GET *a HTTP/1.1", "GET http:/// HTTP/1.1",
                    "GET http://u@a/ HTTP/1.1", "GET  / HTTP/1.1", "GET /", "GET /\xE9 HTTP/1.1",
                    "GET /\x7F HTTP/1.1", "GET /\tHTTP/1.1"}) {
    CHECK(verdict(line) == Verdict::kTarget);
  }
  for (auto line : {"GET / HTTP/1.2", "GET / http/1.1", "GET / HTTP/1.1 ", "GET / HTTP/1.1\n"}) {
    CHECK(verdict(line) == Verdict::kVersion);
  }
}

TEST(ScannerSaysWhyAHeaderIsOutsideTheSubset) {
  for (auto lines : {"A : b", ": b", "A", "A: b\r\n folded", "A: b\nC: d", "A: b\rc", "A: \x7F",
                     "\xE9: b", "\rA: b"}) {
    CHECK(VerdictOf(HeadWith(lines)) == Verdict::kHeaderSyntax);
  }
  for (auto value : {"", "-1", "+1", "1\t", "1,1", "0x1", "1\r\nContent-Length: 1"}) {
    CHECK(VerdictOf(HeadWith(std::string("Content-Length: ") + value)) == Verdict::kContentLength);
  }
  for (auto lines : {"Connection: close te", "Connection: close\t", "Proxy-Connection: close"}) {
    CHECK(VerdictOf(HeadWith(lines)) == Verdict::kConnection);
  }
  CHECK(VerdictOf("GET / HTTP/1.1\r\n\r\n") == Verdict::kHost);
  CHECK(VerdictOf(HeadWith("hOST: a")) == Verdict::kHost);
  for (auto value : {"gzip, chunked", "identity", "chunked\r\nContent-Length: 1",
                     "chunked\r\nTransfer-Encoding: chunked"}) {
    CHECK(VerdictOf(HeadWith(std::string("Transfer-Encoding: ") + value)) ==
          Verdict::kTransferEncoding);
  }
  CHECK(VerdictOf("PUT / HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n") ==
        Verdict::kTransferEncoding);
  CHECK(VerdictOf("GET / HTTP/1.0\r\nConnection: keep-alive, close\r\n\r\n") ==
        Verdict::kConnection);
  CHECK(VerdictOf(HeadWith("Upgrade:")) == Verdict::kUpgrade);
  CHECK(VerdictOf(HeadWith("Expect: other")) == Verdict::kExpect);
}

int32_t FlagsOf(const std::string& input) {
  Head head;
  return ScanExact(input, kMaxUrlLength, head) == Verdict::kComplete ? head.flags : -1;
}

TEST(ScannerSaysWhatAHeadMeansForItsBodyAndItsConnection) {
  CHECK(FlagsOf("GET / HTTP/1.0\r\n\r\n") == (kIsHttp10 | kCloses));
  CHECK(FlagsOf("GET / HTTP/1.0\r\nConnection: Keep-Alive\r\nExpect: a\r\n\r\n") == kIsHttp10);
  CHECK(FlagsOf(HeadWith("Connection: keep-alive, TE")) == 0);
  CHECK(FlagsOf(HeadWith("Connection: te\r\nConnection: closed ,, Close ")) == kCloses);
  CHECK(FlagsOf(HeadWith("TRANSFER-encoding:\tChunked ")) == kIsChunked);
  CHECK(FlagsOf(HeadWith("Expect: 100-Continue")) == kExpectsContinue);
  CHECK(FlagsOf(HeadWith("Upgrade: h2c")) == 0);
  CHECK(FlagsOf(HeadWith("Upgrade: h2c\r\nConnection: Upgrade, HTTP2-Settings")) == kOffersUpgrade);
  CHECK(FlagsOf(HeadWith("Content-Length: 2147483647")) == 0);
  CHECK(FlagsOf(HeadWith("Content-Length: 2147483648")) == kHasLongBody);
  for (std::string start : {"M-SEARCH *", "GET http://a", "GET https://[::1]:80/a?b"}) {
    CHECK(FlagsOf(start + " HTTP/1.1\r\nHost: a\r\n\r\n") == 0);
  }
}

TEST(ScannerTakesHeadersThatOnlyResembleTheSpecialOnes) {
  for (auto line : {"Upgrade-Insecure-Requests: 1", "Hosts: b", "Expec: a", "Content_Length: x",
                    "CONNECTION:  Keep-Alive"}) {
    CHECK(VerdictOf(HeadWith(line)) == Verdict::kComplete);
  }
}

TEST(ScannerTakesAHeadAtEachLimitAndHandsOverOnePastIt) {
  uint32_t size = static_cast<uint32_t>(kPost.size());
  CHECK(VerdictOf(kPost + "body", size) == Verdict::kComplete);
  for (uint32_t limit = 0; limit < size; limit++) {
    CHECK(VerdictOf(kPost, limit) == Verdict::kHeadSize);
    CHECK(VerdictOf(kPost.substr(0, limit), limit) == Verdict::kHeadSize);
  }

  std::string lines = "A: b";
  for (uint32_t count = 2; count < kMaxHeaders; count++) lines += "\r\nA: b";
  CHECK(VerdictOf(HeadWith(lines)) == Verdict::kComplete);
  CHECK(FlagsOf(HeadWith(lines + "\r\nConnection: close")) == kCloses);
  CHECK(AgreesWithNaiveScan(HeadWith(lines + "\r\n" + lines), kMaxUrlLength));

  CHECK(VerdictOf(HeadWith("Content-Length: 999999999999999")) == Verdict::kComplete);
  CHECK(VerdictOf(HeadWith("Content-Length: 1000000000000000")) == Verdict::kContentLength);
  CHECK(VerdictOf(HeadWith("Content-Length: 18446744073709551617")) == Verdict::kContentLength);
}

TEST(ScannerAgreesWithTheNaiveOneOnEveryByteAtEveryPosition) {
  const std::string others[] = {
      "PURGE https://a:1/b HTTP/1.0\r\nConnection: te, keep-alive\r\n\r\n",
      "PUT * HTTP/1.1\r\nHost:\r\nTransfer-Encoding: chunked\r\nExpect: 100-continue\r\n"
      "Upgrade: a\r\nConnection: upgrade\r\nProxy-Connection: keep-alive\r\n\r\n"};
  for (const std::string& head : {kPost, others[0], others[1]}) {
    for (size_t at = 0; at < head.size(); at++) {
      std::string input = head;
      for (int byte = 0; byte < 256; byte++) {
        input[at] = static_cast<char>(byte);
        CHECK(AgreesWithNaiveScan(input, kMaxUrlLength));
      }
      CHECK(VerdictOf(head.substr(0, at)) == Verdict::kIncomplete);
    }
  }
}

Verdict ScanInto(Table& table, const std::string& input, int32_t limit) {
  table.slots().scan_limit = limit;
  table.matcher().Scan(Exact<uint8_t>(input).get(), static_cast<uint32_t>(input.size()));
  return table.slots().verdict;
}

TEST(ScanMatchesTheTargetInTheTreeOfItsMethod) {
  Table table({u"/*"});
  table.Set(u"/users/:", 1, 1);
  CHECK(ScanInto(table, "POST /users/a%20b?q HTTP/1.1\r\nHost: a\r\n\r\n", 99) ==
        Verdict::kComplete);
  CHECK(table.Current(u"/users/a%20b?q") == Candidate{1, {u"a%20b"}});
  CHECK(ScanInto(table, "GET /% HTTP/1.1\r\nHost: a\r\n\r\n", 99) == Verdict::kComplete);
  CHECK(table.slots().route == kMalformed);
}

TEST(ScanLeavesOtherMethodsAndTargetsUnmatched) {
  Table table({u"/*"});
  table.Set(u"/*", 1, kOtherMethod);
  for (std::string start : {"PURGE /", "GET *", "GET http://a/"}) {
    CHECK(ScanInto(table, start + " HTTP/1.0\r\n\r\n", 99) == Verdict::kComplete);
    CHECK(table.slots().route == kNoRoute);
  }
  for (uint32_t length : {kMaxUrlLength, kMaxUrlLength + 1}) {
    std::string head = "GET /" + std::string(length - 1, 'a') + " HTTP/1.0\r\n\r\n";
    CHECK(ScanInto(table, head, INT32_MAX) == Verdict::kComplete);
    CHECK((table.slots().route == kNoRoute) == (length > kMaxUrlLength));
  }
}

TEST(ScanNeverTakesMoreThanTheLargestHeadWhateverTheLimit) {
  Table table({u"/*"});
  std::string tail = " HTTP/1.1\r\nHost: a\r\n\r\n";
  std::string start = "GET /" + std::string(kMaxHeadSize - 5 - tail.size(), 'a');
  for (int32_t limit : {INT32_MAX, -1}) {
    CHECK(ScanInto(table, start + tail, limit) == Verdict::kComplete);
    CHECK(ScanInto(table, start + "a" + tail, limit) == Verdict::kHeadSize);
  }
}

}  // namespace larix::test
