// Finds the routes that fit a path, best first, without allocating.
#pragma once

#include <cstdint>

#include "bounds.h"
#include "path.h"
#include "tree.h"

namespace larix {

class Walk {
 public:
  // `captures` has room for a start and an end, positions in the URL, of kMaxCaptures params.
  explicit Walk(int32_t* captures) : captures_(captures) {}

  // The best route, or kNoRoute.
  int32_t First(const Tree& tree, const Path& path);
  // The next best. Neither the tree nor the path may have changed since First.
  int32_t Next(const Tree& tree, const Path& path);

 private:
  // A dynamic node that is still to be tried, and after it its siblings.
  struct Fork {
    NodeId node;
    uint32_t position;
    uint32_t captured;
  };

  int32_t Run(const Tree& tree, const Path& path, bool is_at_root, uint32_t depth);
  bool Split(const Segment& mixed, const Path& path, uint32_t start, uint32_t end, uint32_t first);
  void Capture(const Path& path, uint32_t index, uint32_t start, uint32_t end);

  int32_t* captures_;
  uint32_t depth_ = 0;
  // One fork for each segment, and one that is written but not counted.
  Fork forks_[kMaxSegments + 2];
};

}  // namespace larix
