#include "support/check.h"
#include "support/table.h"

namespace larix::test {

TEST(TreeTellsApartTextsThatDifferAtAnyPosition) {
  std::vector<Text> patterns;
  for (size_t at = 0; at < 50; at++) {
    patterns.push_back(u"/" + Text(at, 'a'));
    patterns.push_back(u"/" + Text(50, 'a').replace(at, 1, u"b"));
  }
  // One order splits labels and the other extends them.
  for (int order = 0; order < 2; order++) {
    std::reverse(patterns.begin(), patterns.end());
    Table table(patterns);
    int32_t route = 0;
    for (const Text& pattern : patterns) {
      CHECK(table.All(pattern) == Candidates{{route++}});
      CHECK(table.First(pattern + u"c") == kNoRoute);
    }
  }
}

TEST(TreeDoesNotMatchALabelAgainstWhatAnEarlierUrlLeftBehind) {
  Table table({u"/abc/def"});
  CHECK(table.First(u"/abc/def") == 0);
  CHECK(table.First(u"/abc?def") == kNoRoute);
  CHECK(table.First(u"/abc") == kNoRoute);
}

TEST(TreeFindsEachOfManySiblings) {
  Table table({u"/x/:"});
  const Text marks = u"/:*(%?#";
  for (int is_added = 0; is_added < 2; is_added++) {
    for (char16_t unit = 0; unit < 0x900; unit++) {
      if (marks.find(unit) != Text::npos) continue;
      Text path = Text(u"/x") + unit;
      CHECK(table.First(path) == (is_added ? unit + 1 : kNoRoute));
      table.Set(path, unit + 1);
    }
  }
  CHECK(table.First(u"/x/y") == 0);
}

TEST(TreeReplacesAndRemovesARoute) {
  Table table({u"/a/b", u"/a/:"});
  table.Set(u"/a/b", 7);
  CHECK(table.First(u"/a/b") == 7);
  table.Set(u"/a/b", kNoRoute);
  CHECK(table.All(u"/a/b") == Candidates{{1, {u"b"}}});
  table.matcher().Clear();
  CHECK(table.First(u"/a/b") == kNoRoute);
}

TEST(TreesAreApartAndAnUnknownOneIsEmpty) {
  Table table({u"/a"});
  table.Set(u"/a", 1, kMaxTrees - 1);
  CHECK(table.First(u"/a", 0) == 0 && table.First(u"/a", kMaxTrees - 1) == 1);
  for (int32_t tree : {1, int32_t{kMaxTrees}, -1, INT32_MIN, INT32_MAX}) {
    CHECK(table.First(u"/a", tree) == kNoRoute);
    CHECK(table.First(u"/%", tree) == kMalformed);
  }
}

}  // namespace larix::test
