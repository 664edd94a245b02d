// A Matcher with the memory that it needs, driven as the binding drives it.
#pragma once

#include <map>
#include <memory>
#include <stdexcept>
#include <vector>

#include "matcher.h"
#include "pattern.h"

namespace larix::test {

struct Candidate {
  int32_t route;
  // As they stand in the URL.
  std::vector<Text> captures = {};

  bool operator==(const Candidate& other) const {
    return route == other.route && captures == other.captures;
  }
};

using Candidates = std::vector<Candidate>;

class Table {
 public:
  // Routes are numbered in the order given.
  explicit Table(const std::vector<Text>& patterns = {}, bool fold_case = false)
      : matcher_(new Matcher(*slots_, *path_, fold_case)) {
    int32_t route = 0;
    for (const Text& pattern : patterns) Set(pattern, route++);
  }

  Matcher& matcher() { return *matcher_; }
  Slots& slots() { return *slots_; }

  bool Set(const Text& pattern, int32_t route, uint32_t tree = 0) {
    return SetEncoded(Encode(PartsOf(pattern)), route, tree);
  }

  bool SetEncoded(const Text& encoded, int32_t route, uint32_t tree) {
    Shape shape;
    if (!Parse(encoded, shape)) return false;
    matcher_->Set(tree, shape, route);
    size_t& count = capture_counts_[route] = 0;
    for (const Segment& segment : shape) {
      count += segment.texts.empty() ? 1 : segment.texts.size() - 1;
    }
    return true;
  }

  int32_t First(const Text& url, int32_t tree = 0) {
    std::copy(url.begin(), url.end(), path_->units());
    slots_->tree = tree;
    matcher_->Match(static_cast<uint32_t>(url.size()));
    return slots_->route;
  }

  int32_t Next() {
    matcher_->Next();
    return slots_->route;
  }

  // Every candidate in order, or kMalformed alone. Throws for a capture outside the URL.
  Candidates All(const Text& url, int32_t tree = 0) {
    int32_t route = First(url, tree);
    if (route == kMalformed) return {{kMalformed}};
    Candidates found;
    for (; route != kNoRoute; route = Next()) found.push_back(Current(url));
    return found;
  }

  Candidate Current(const Text& url) {
    Candidate candidate{slots_->route};
    for (size_t i = 0; i < capture_counts_.at(candidate.route); i++) {
      size_t start = static_cast<size_t>(slots_->captures[2 * i]);
      size_t end = static_cast<size_t>(slots_->captures[2 * i + 1]);
      if (start > end || end > url.size()) throw std::out_of_range("capture");
      candidate.captures.push_back(url.substr(start, end - start));
    }
    return candidate;
  }

 private:
  // Each in a block of its own, so that AddressSanitizer guards its ends.
  std::unique_ptr<Slots> slots_ = std::make_unique<Slots>();
  std::unique_ptr<Path> path_ = std::make_unique<Path>();
  std::unique_ptr<Matcher> matcher_;
  std::map<int32_t, size_t> capture_counts_;
};

}  // namespace larix::test
