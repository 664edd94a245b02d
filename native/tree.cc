#include "tree.h"

#include <algorithm>
#include <tuple>

namespace larix {
namespace {

// Unused nodes at the end of the array, for the blocks that are read past a short label.
constexpr size_t kPadding = 2;

// Kind and texts follow from the rank in every shape from the router. Comparing them too keeps
// the walk's bounds for any other shape.
bool Precedes(const Segment& a, const Segment& b) {
  return std::tie(a.rank, a.kind, a.texts) < std::tie(b.rank, b.kind, b.texts);
}

uint32_t FirstSegmentLength(const uint8_t* text, size_t length) {
  return static_cast<uint32_t>(std::find(text, text + length, '/') - text);
}

// The length of the whole segments that a label and a text start with; -1 if not even one.
int32_t SharedLength(const Node& node, const uint8_t* text, size_t length) {
  int32_t shared = -1;
  for (uint32_t at = 0;; at++) {
    uint8_t own = at < node.label_length ? node.label()[at] : '/';
    if (own != (at < length ? text[at] : '/')) return shared;
    if (own == '/') shared = static_cast<int32_t>(at);
    if (at == node.label_length || at == length) return shared;
  }
}

}  // namespace

Tree::Tree() : nodes_(2 + kPadding), edges_(8) {}

void Tree::Set(const Shape& shape, int32_t route) {
  NodeId node = kRoot;
  Bytes text;
  for (const Segment& segment : shape) {
    if (segment.kind == Kind::kText) {
      text.push_back('/');
      text.insert(text.end(), segment.texts[0].begin(), segment.texts[0].end());
    } else {
      node = AddDynamic(AddText(node, text), segment);
      text.clear();
    }
  }
  node = AddText(node, text);
  nodes_[node].route = route;
}

// `text` is any number of segments, each after a slash.
NodeId Tree::AddText(NodeId node, const Bytes& text) {
  Bytes padded = text;
  padded.resize(text.size() + sizeof(uint64_t));
  for (size_t at = 1; at <= text.size(); at += nodes_[node].label_length + 1u) {
    const uint8_t* rest = &padded[at];
    size_t length = text.size() - at;
    int32_t shared = -1;
    const Edge& edge = FindEdge(
        node, KeyOf(rest, FirstSegmentLength(rest, length)),
        [&](const Node& child) { return (shared = SharedLength(child, rest, length)) >= 0; });

    if (edge.child == kRoot) {
      NodeId child = Append(Kind::kText, rest, length);
      AddEdge(node, child);
      return child;
    }
    bool is_whole = shared == nodes_[edge.child].label_length;
    node = is_whole ? edge.child : Split(edge, static_cast<uint32_t>(shared));
  }
  return node;
}

NodeId Tree::AddDynamic(NodeId parent, const Segment& added) {
  NodeId before = kRoot;
  NodeId after = nodes_[parent].first_dynamic;
  for (; after != kRoot && !Precedes(added, segment(after)); after = link(after).next)
    before = after;
  if (before != kRoot && !Precedes(segment(before), added)) return before;

  Link own{after, static_cast<uint32_t>(segments_.size())};
  segments_.push_back(added);
  NodeId child = Append(added.kind, &own, sizeof own);
  if (before == kRoot) {
    nodes_[parent].first_dynamic = child;
  } else {
    SetLink(before, {child, link(before).segment});
  }
  return child;
}

// Moves the first `length` bytes of a child's label to a new node above it, and returns that.
NodeId Tree::Split(const Edge& edge, uint32_t length) {
  NodeId tail = edge.child;
  Bytes label(nodes_[tail].label(), nodes_[tail].label() + nodes_[tail].label_length);
  NodeId head = Append(Kind::kText, label.data(), length);
  edges_[static_cast<size_t>(&edge - edges_.data())].child = head;

  // The tail keeps its id, by which the edges to its own children know it.
  nodes_[tail].label_length = static_cast<uint16_t>(label.size() - length - 1);
  std::memcpy(static_cast<void*>(&nodes_[tail + 1]), label.data() + length + 1,
              nodes_[tail].label_length);
  AddEdge(head, tail);
  return head;
}

NodeId Tree::Append(Kind kind, const void* payload, size_t size) {
  NodeId id = static_cast<NodeId>(nodes_.size() - kPadding);
  nodes_.resize(id + 1 + (size + sizeof(Node) - 1) / sizeof(Node) + kPadding);
  nodes_[id] = {kNoRoute, kRoot, 0, static_cast<uint16_t>(size), kind};
  std::memcpy(static_cast<void*>(&nodes_[id + 1]), payload, size);
  return id;
}

void Tree::AddEdge(NodeId parent, NodeId child) {
  if (4 * ++edge_count_ > edges_.size()) {
    std::vector<Edge> old(2 * edges_.size());
    old.swap(edges_);
    edge_shift_--;
    for (Edge edge : old) {
      if (edge.child != kRoot) PlaceEdge(edge);
    }
  }
  PlaceEdge({parent, child});
}

void Tree::PlaceEdge(Edge edge) {
  const Node& child = nodes_[edge.child];
  uint64_t key = KeyOf(child.label(), FirstSegmentLength(child.label(), child.label_length));
  const Edge& empty = FindEdge(edge.parent, key, [](const Node&) { return false; });
  edges_[static_cast<size_t>(&empty - edges_.data())] = edge;
  nodes_[edge.parent].text_filter |= FilterBit(key);
}

void Tree::SetLink(NodeId dynamic, Link link) {
  std::memcpy(static_cast<void*>(&nodes_[dynamic + 1]), &link, sizeof link);
}

}  // namespace larix
