#include "path.h"

#include "support/check.h"
#include "support/pattern.h"

namespace larix::test {

std::string BytesOf(const Path& path) { return {path.bytes(), path.bytes() + path.length()}; }

bool Load(Path& path, const Text& url, bool fold_case = false) {
  std::copy(url.begin(), url.end(), path.units());
  return path.LoadUnits(static_cast<uint32_t>(url.size()), fold_case);
}

std::string Loaded(const Text& url, bool fold_case = false) {
  static Path path;
  return Load(path, url, fold_case) ? BytesOf(path) : "malformed";
}

std::string LoadedAscii(const std::string& url) {
  static Path path;
  bool is_well_formed =
      path.LoadAscii(Exact<uint8_t>(url).get(), static_cast<uint32_t>(url.size()), false);
  return is_well_formed ? BytesOf(path) : "malformed";
}

TEST(PathEndsAtTheQueryOrFragmentInEveryLane) {
  for (size_t length = 0; length < 50; length++) {
    std::string path(length, 'a');
    for (std::string tail : {"", "?%", "#%", "?a#b", "#a?b"}) {
      std::string url = path + tail;
      CHECK(Loaded({url.begin(), url.end()}) == path);
      CHECK(LoadedAscii(url) == path);
    }
  }
}

TEST(PathDecodesAnEscapeInEveryLane) {
  for (size_t length = 0; length < 50; length++) {
    CHECK(Loaded(Text(length, 'a') + u"%62c") == std::string(length, 'a') + "bc");
    CHECK(LoadedAscii(std::string(length, 'a') + "%62c") == std::string(length, 'a') + "bc");
  }
}

TEST(PathDecodesOnceAndLeavesOtherMarksAlone) {
  CHECK(Loaded(u"/%2541") == "/%41");
  CHECK(Loaded(u"/%3F%23x") == "/?#x");
  CHECK(Loaded(u"/a+b;c//../") == "/a+b;c//../");
  CHECK(Loaded(Text(u"/\0%00", 5)) == std::string("/\0\0", 3));
}

TEST(PathKeepsAnEscapedSlashApartFromASlash) {
  CHECK(Loaded(u"a%2Fb").find('/') == std::string::npos);
  CHECK(Loaded(u"%2f") == Loaded({kTextSlash}));
}

TEST(PathGivesTheSameBytesForACharacterAndItsEscapes) {
  CHECK(Loaded(u"%C3%a9") == Loaded(u"é"));
  CHECK(Loaded(u"%E2%82%AC") == Loaded(u"€"));
  CHECK(Loaded(u"%F0%9F%8C%B2") == Loaded(u"🌲"));
  CHECK(Loaded(u"%F4%8F%BF%BF") == Loaded(u"\U0010FFFF"));
}

TEST(PathNeverNarrowsAWideUnitToAscii) {
  for (uint32_t unit = 0x80; unit <= 0xFFFF; unit++) {
    size_t lane = unit % 17;
    std::string bytes = Loaded(Text(lane, 'a') + static_cast<char16_t>(unit)).substr(lane);
    CHECK(bytes.size() == (unit < 0x800 ? 2 : 3));
    for (uint8_t byte : bytes) CHECK(byte >= 0x80);
  }
}

TEST(PathRefusesMalformedEscapes) {
  for (std::string url : {"%", "%4", "%4?1", "%g1", "%1g", "%80", "%C3", "%C3a", "%C3%41", "%C1%BF",
                          "%E0%9F%BF", "%E2%82", "%ED%A0%80", "%ED%BF%BF", "%F0%8F%BF%BF",
                          "%F4%90%80%80", "%F8%88%80%80%80", "%FF"}) {
    CHECK(Loaded({url.begin(), url.end()}) == "malformed");
    CHECK(LoadedAscii(url) == "malformed");
  }
  CHECK(Loaded(u"%\u0134\u0131") == "malformed");
}

TEST(PathFoldsOnlyAsciiLetters) {
  CHECK(Loaded(u"/@AZ[%42É", true) == Loaded(u"/@az[bÉ"));
  CHECK(Loaded(u"/AZ") == "/AZ");
}

TEST(PathLeadsBackToPositionsInTheUrl) {
  auto path = std::make_unique<Path>();
  CHECK(Load(*path, u"/%C3%A9/€/x?q") && path->decoded());
  CHECK(path->Origin(1) == 1 && path->Origin(3) == 7 && path->Origin(7) == 9);
  CHECK(path->Origin(path->length()) == 11);
  CHECK(Load(*path, u"/plain?%41") && !path->decoded() && path->Origin(3) == 3);
}

TEST(PathHoldsTheLongestUrlOfTheWidestUnits) {
  auto path = std::make_unique<Path>();
  CHECK(Load(*path, Text(kMaxUrlLength, u'€')) && path->length() == 3 * kMaxUrlLength);
  CHECK(path->Origin(path->length()) == kMaxUrlLength);
  CHECK(Loaded(Text(kMaxUrlLength, 'a')).size() == kMaxUrlLength);
  CHECK(LoadedAscii(std::string(kMaxUrlLength, 'a')).size() == kMaxUrlLength);
}

}  // namespace larix::test
