// A compressed radix tree in flat arrays. It stores shapes; walk.h reads them.
#pragma once

#include <cstdint>
#include <vector>

#include "shape.h"
#include "simd.h"

namespace larix {

constexpr int32_t kNoRoute = -1;

// Two nodes fill a cache line. Children lie side by side: text first, then the dynamic ones in
// order of precedence. A dynamic node consumes the slash before its segment.
struct Node {
  union {
    // Compared in one step. Longer text is a chain of nodes.
    uint8_t label[simd::kWidth] = {};
    // For a dynamic node, its index in Tree::segment().
    uint32_t segment;
  };
  uint32_t first_child = 0;
  int32_t route = kNoRoute;
  uint32_t dynamic_count = 0;
  uint16_t text_count = 0;
  uint8_t label_length = 0;
  Kind kind = Kind::kText;
};

static_assert(sizeof(Node) == 32);

class Tree {
 public:
  Tree();

  // Makes `shape` lead to `route`, or with kNoRoute to nothing.
  void Set(const Shape& shape, int32_t route);

  // The root is the first node.
  const Node* nodes() const { return nodes_.data(); }
  const Segment& segment(const Node& node) const { return segments_[node.segment]; }

  // The position among its siblings of the text child that starts with `byte`. At least
  // text_count if there is none.
  uint32_t FindText(const Node& parent, uint8_t byte) const {
    const uint8_t* keys = keys_.data() + parent.first_child;
    for (uint32_t at = 0;; at += simd::kWidth) {
      uint32_t found = simd::FirstMarked(simd::Is(simd::Load(keys + at), byte));
      if (found < simd::kWidth || at + simd::kWidth >= parent.text_count) return at + found;
    }
  }

 private:
  uint32_t AddText(uint32_t node, const Bytes& text);
  uint32_t AddDynamic(uint32_t parent, const Segment& segment);
  void Split(uint32_t node, uint32_t length);
  uint32_t InsertChild(uint32_t parent, uint32_t position, const Node& child);
  void Put(uint32_t index, const Node& node);

  std::vector<Node> nodes_;
  // The first byte of each node's label, apart, so that one block compares sixteen siblings.
  Bytes keys_;
  std::vector<Segment> segments_;
};

}  // namespace larix
