#include "shape.h"

#include "bounds.h"
#include "support/check.h"
#include "support/pattern.h"

namespace larix::test {

bool IsShape(const std::vector<Part>& parts) {
  Shape shape;
  return Parse(Encode(parts), shape);
}

TEST(ShapeKeepsKindsRanksAndTexts) {
  Shape shape;
  CHECK(Parse(Encode(PartsOf(u"/é/a:.:/:/*")), shape) && shape.size() == 4);
  CHECK(shape[0].kind == Kind::kText && shape[0].texts == std::vector<Bytes>{{0xC3, 0xA9}});
  CHECK(shape[1].kind == Kind::kMixed && shape[1].texts == std::vector<Bytes>{{'a'}, {'.'}, {}});
  CHECK(shape[2].kind == Kind::kParam && shape[2].rank == std::vector<char16_t>{'c'});
  CHECK(shape[3].kind == Kind::kRest);
}

TEST(ShapeCutShortIsRefused) {
  Text encoded = Encode(PartsOf(u"/ab:cd:ef"));
  Shape shape;
  for (size_t length = 0; length < encoded.size(); length++) {
    CHECK(!Parse(encoded.substr(0, length), shape));
  }
}

TEST(ShapeWithTextsThatDoNotFitItsKindIsRefused) {
  CHECK(!IsShape({{Kind::kText, u"", {}}}));
  CHECK(!IsShape({{Kind::kText, u"", {u"a", u"b"}}}));
  CHECK(!IsShape({{Kind::kMixed, u"a", {u"a"}}}));
  CHECK(!IsShape({{Kind::kParam, u"c", {u"a"}}}));
  CHECK(!IsShape({{Kind::kRest, u"d", {u"a"}}}));
  CHECK(!IsShape({{static_cast<Kind>(4), u"", {}}}));
}

TEST(ShapeWithASlashInItsTextIsRefused) {
  CHECK(!IsShape({{Kind::kText, u"", {u"a/b"}}}));
  CHECK(!IsShape({{Kind::kMixed, u"a", {u"", u"/"}}}));
}

TEST(ShapeWithNothingBetweenTwoParamsIsRefused) { CHECK(!IsShape(PartsOf(u"/::"))); }

TEST(ShapeThatGoesOnAfterTheRestIsRefused) { CHECK(!IsShape(PartsOf(u"/*/a"))); }

TEST(ShapeIsTakenAtEachLimitAndRefusedPastIt) {
  CHECK(IsShape(PartsOf(Repeat(u"/a", kMaxSegments))));
  CHECK(!IsShape(PartsOf(Repeat(u"/a", kMaxSegments + 1))));
  Text widest = u"/" + Repeat(u":.", kMaxParams);
  CHECK(IsShape(PartsOf(widest)));
  CHECK(!IsShape(PartsOf(widest + u":")));
  Text fullest =
      Repeat(widest, kMaxCaptures / kMaxParams) + Repeat(u"/:", kMaxCaptures % kMaxParams);
  CHECK(IsShape(PartsOf(fullest)));
  CHECK(!IsShape(PartsOf(fullest + u"/:")));
}

}  // namespace larix::test
