#include <random>

#include "support/check.h"
#include "support/naive_matcher.h"

namespace larix::test {

TEST(WalkOffersCandidatesByPrecedenceInAnyOrderOfRegistration) {
  const std::vector<Text> patterns = {u"/a.b", u"/:.b", u"/:.:", u"/(x", u"/:", u"/*"};
  const Candidates expected = {{0},           {1, {u"a"}},   {2, {u"a", u"b"}},
                               {3, {u"a.b"}}, {4, {u"a.b"}}, {5, {u"a.b"}}};
  std::vector<int32_t> order = {0, 1, 2, 3, 4, 5};
  Table table;
  do {
    table.matcher().Clear();
    for (int32_t route : order) table.Set(patterns[route], route);
    CHECK(table.All(u"/a.b") == expected);
  } while (std::next_permutation(order.begin(), order.end()));
}

TEST(WalkBacktracksFromADeadEnd) {
  Table table({u"/a/b/c", u"/a/:/d", u"/:/b/e"});
  CHECK(table.All(u"/a/b/d") == Candidates{{1, {u"b"}}});
  CHECK(table.All(u"/a/b/e") == Candidates{{2, {u"a"}}});
  CHECK(table.All(u"/a/b/f").empty());
}

TEST(WalkLetsOnlyTheRestBeEmpty) {
  Table table({u"/f", u"/f/:", u"/f/*"});
  CHECK(table.All(u"/f") == Candidates{{0}, {2, {u""}}});
  CHECK(table.All(u"/f/") == Candidates{{2, {u""}}});
  CHECK(table.All(u"/f/a/b?c") == Candidates{{2, {u"a/b"}}});
  CHECK(table.All(u"/fa").empty());
}

TEST(WalkNeedsALeadingSlash) {
  Table table({u"/*"});
  for (Text url : {u"", u"?/", u"a/", u"%2F"}) CHECK(table.All(url).empty());
}

TEST(WalkSplitsAMixedSegmentFromTheRight) {
  Table table({u"/:.:"});
  CHECK(table.All(u"/a.tar.gz") == Candidates{{0, {u"a.tar", u"gz"}}});
  CHECK(table.All(u"/a.b.") == Candidates{{0, {u"a", u"b."}}});
  CHECK(table.All(u"/%C3%A9%2e€") == Candidates{{0, {u"%C3%A9", u"€"}}});
  for (Text url : {u"/.", u"/a.", u"/.a", u"/abc", u"/a/.b"}) CHECK(table.All(url).empty());
}

TEST(WalkKeepsAForkForEverySegment) {
  Table table;
  for (uint32_t depth = 0; depth < kMaxSegments; depth++) {
    table.Set(Repeat(u"/a", depth) + u"/*", static_cast<int32_t>(depth));
  }
  table.Set(Repeat(u"/a", kMaxSegments), kMaxSegments);
  Candidates found = table.All(Repeat(u"/a", kMaxSegments));
  CHECK(found.size() == kMaxSegments + 1);
  CHECK(found.front().route == kMaxSegments && found.back().route == 0);
}

TEST(WalkFillsEveryCaptureAndNothingAfterThem) {
  size_t segments = kMaxCaptures / kMaxParams;
  Table table({Repeat(u"/" + Repeat(u":.", kMaxParams), segments)});
  table.slots().verdict = Verdict::kExpect;
  CHECK(table.All(Repeat(u"/" + Repeat(u"x.", kMaxParams), segments)) ==
        Candidates{{0, std::vector<Text>(segments * kMaxParams, u"x")}});
  CHECK(table.slots().verdict == Verdict::kExpect);
}

TEST(WalkCapturesTheLongestUrl) {
  Table table({u"/:"});
  for (char16_t unit : {u'a', u'€'}) {
    Text value(kMaxUrlLength - 1, unit);
    CHECK(table.All(u"/" + value) == Candidates{{0, {value}}});
  }
}

TEST(WalkOffersNothingMoreOnceTheTreesHaveChanged) {
  Table table({u"/a", u"/:"});
  CHECK(table.Next() == kNoRoute);
  CHECK(table.First(u"/a") == 0 && table.Set(u"/b", 2) && table.Next() == kNoRoute);
  CHECK(table.First(u"/a") == 0 && table.First(u"/%") == kMalformed && table.Next() == kNoRoute);
  CHECK(table.First(u"/a") == 0);
  table.matcher().Clear();
  CHECK(table.Next() == kNoRoute);
}

TEST(WalkAgreesWithTheNaiveMatcherOnRandomTables) {
  const Text word = u"longer-than-one-block";
  const std::vector<Text> segments = {u"a", u"ab", u"", u"é", word, u":", u"(x", u":.:", u"a:"};
  const std::vector<Text> values = {u"a",      u"A", u"ab",    u"",     u"é",
                                    u"%C3%A9", word, u"a.b.c", u"%2F.é"};
  std::mt19937 random(1);
  auto path_of = [&](const std::vector<Text>& pieces) {
    Text path;
    for (size_t left = 1 + random() % 3; left > 0; left--) {
      path += u"/" + pieces[random() % pieces.size()];
    }
    return path;
  };
  size_t candidates = 0;
  for (int round = 0; round < 20; round++) {
    bool fold_case = round % 2 == 1;
    Table table({}, fold_case);
    std::map<Text, int32_t> routes;
    for (int32_t route = 0; route < 50; route++) {
      Text pattern = path_of(segments) + (route % 5 == 0 ? u"/*" : u"");
      table.Set(pattern, routes[pattern] = route);
      Text url = path_of(values);
      Candidates expected = NaiveAll(routes, url, fold_case);
      CHECK(table.All(url) == expected);
      candidates += expected.size();
    }
  }
  CHECK(candidates > 1000);
}

}  // namespace larix::test
