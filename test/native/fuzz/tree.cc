// Each line of the input is a step. "+" and "-" add and remove the pattern that follows, "!" sets
// an encoded shape, "=" clears the trees, and any other line is a URL.
#include <cassert>
#include <set>

#include "../support/naive_matcher.h"

using namespace larix;
using namespace larix::test;

// Shapes with arbitrary ranks have no order that the naive matcher knows, so they live apart.
constexpr int32_t kArbitraryTree = 1;

// The highest bytes stand for the wide units that are most likely to go wrong.
static Text Widen(const uint8_t* data, size_t size) {
  constexpr char16_t kWide[] = {0x012F, 0x0161, 0x07FF, 0x0800, 0x8061, 0xD83C, 0xDF32, 0xFFFF};
  Text text;
  for (size_t i = 0; i < size; i++) text += data[i] < 0xF8 ? data[i] : kWide[data[i] - 0xF8];
  return text;
}

static void CheckEachRouteIsOfferedOnce(const Candidates& candidates) {
  std::set<int32_t> seen;
  for (const Candidate& candidate : candidates) assert(seen.insert(candidate.route).second);
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size > kMaxUrlLength) return -1;
  static Table tables[] = {Table({}, false), Table({}, true)};
  bool fold_case = size % 2 == 1;
  Table& table = tables[fold_case];
  table.matcher().Clear();
  std::map<Text, int32_t> routes;
  int32_t route = 0;

  for (const Text& line : SplitAt(Widen(data, size), '\n')) {
    Text pattern = u"/" + line.substr(!line.empty());
    if (line[0] == '+') {
      if (table.Set(pattern, route)) routes[pattern] = route++;
    } else if (line[0] == '-') {
      table.Set(pattern, kNoRoute);
      routes.erase(pattern);
    } else if (line[0] == '!') {
      table.SetEncoded(line.substr(1), route++, kArbitraryTree);
    } else if (line == u"=") {
      table.matcher().Clear();
      routes.clear();
    } else {
      assert(table.Next() == kNoRoute);
      assert(table.All(line) == NaiveAll(routes, line, fold_case));
      CheckEachRouteIsOfferedOnce(table.All(line, kArbitraryTree));
      // Leaves a walk unfinished, which the change to the tree must then cancel.
      table.First(line);
      table.Set(u"/", kNoRoute, kArbitraryTree + 1);
    }
  }
  return 0;
}
