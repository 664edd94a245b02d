// A compressed radix tree in flat arrays. It stores shapes; walk.h reads them.
//
// It branches on whole segments, not on bytes: that takes half the steps, and each step is a
// branch that the processor may mispredict. A run of text segments without a fork is one node.
#pragma once

#include <cstdint>
#include <cstring>
#include <vector>

#include "shape.h"
#include "simd.h"

namespace larix {

constexpr int32_t kNoRoute = -1;

// A position in the tree's array. The root is nobody's child, so its id also means "none".
using NodeId = uint32_t;
constexpr NodeId kRoot = 0;

// The start of a node. What follows it in the array is a text node's label, without its first
// slash, or a dynamic node's Link. Most nodes fill half a cache line.
struct alignas(simd::kWidth) Node {
  int32_t route = kNoRoute;
  NodeId first_dynamic = kRoot;
  // One bit for the key of each text child, which saves most probes that would find nothing.
  uint32_t text_filter = 0;
  uint16_t label_length = 0;
  Kind kind = Kind::kText;

  const uint8_t* label() const { return reinterpret_cast<const uint8_t*>(this + 1); }
};

static_assert(sizeof(Node) == simd::kWidth);

struct Link {
  // The dynamic sibling that is next in precedence.
  NodeId next;
  uint32_t segment;
};

// Leads from a node to the text child whose first segment has a given key.
struct Edge {
  NodeId parent = kRoot;
  NodeId child = kRoot;
};

// Hashes a segment. It reads at least eight bytes.
inline uint64_t KeyOf(const uint8_t* segment, uint32_t length) {
  constexpr uint64_t kOdd = 0x9E3779B97F4A7C15;
  static constexpr uint8_t kMasks[16] = {255, 255, 255, 255, 255, 255, 255, 255};
  auto word = [](const uint8_t* bytes) {
    uint64_t value;
    std::memcpy(&value, bytes, sizeof value);
    return value;
  };
  // The first and the last eight bytes cover most segments without a loop.
  uint32_t last = length > 8 ? length - 8 : 0;
  uint64_t mask = word(kMasks + 8 - (length - last));
  uint64_t key = (word(segment) & mask) + length;
  for (uint32_t at = 8; at < last; at += 8) key = (key ^ key >> 32) * kOdd + word(segment + at);
  uint64_t tail = word(segment + last) & mask;
  return (key ^ (tail << 29 | tail >> 35)) * kOdd;
}

inline uint32_t FilterBit(uint64_t key) { return 1u << (key >> 59); }

class Tree {
 public:
  Tree();

  // Makes `shape` lead to `route`, or with kNoRoute to nothing.
  void Set(const Shape& shape, int32_t route);

  // Two whole blocks may be read at any label.
  const Node& node(NodeId id) const { return nodes_[id]; }

  Link link(NodeId dynamic) const {
    Link link;
    std::memcpy(&link, nodes_[dynamic].label(), sizeof link);
    return link;
  }

  const Segment& segment(NodeId dynamic) const { return segments_[link(dynamic).segment]; }

  // The edge to the child of `parent` that has this key and that `fits`, or else an empty edge.
  template <typename Fits>
  const Edge& FindEdge(NodeId parent, uint64_t key, Fits fits) const {
    uint32_t at = (static_cast<uint32_t>(key >> 32) + parent * 0x9E3779B1u) >> edge_shift_;
    for (;; at = (at + 1) & (UINT32_MAX >> edge_shift_)) {
      const Edge& edge = edges_[at];
      if (edge.child == kRoot || (edge.parent == parent && fits(nodes_[edge.child]))) return edge;
    }
  }

 private:
  NodeId AddText(NodeId node, const Bytes& text);
  NodeId AddDynamic(NodeId parent, const Segment& segment);
  NodeId Split(const Edge& edge, uint32_t length);
  NodeId Append(Kind kind, const void* payload, size_t size);
  void AddEdge(NodeId parent, NodeId child);
  void PlaceEdge(Edge edge);
  void SetLink(NodeId dynamic, Link link);

  std::vector<Node> nodes_;
  // Open addressing, at most a quarter full, so that the first probe is nearly always the last.
  std::vector<Edge> edges_;
  uint32_t edge_count_ = 0;
  uint32_t edge_shift_ = 29;
  std::vector<Segment> segments_;
};

}  // namespace larix
