#include "tree.h"

#include <algorithm>
#include <cstring>
#include <tuple>

namespace larix {
namespace {

Node TextNode(const uint8_t* text, size_t length) {
  Node node;
  node.label_length = static_cast<uint8_t>(std::min<size_t>(length, simd::kWidth));
  std::memcpy(node.label, text, node.label_length);
  return node;
}

// Kind and texts follow from the rank in every shape from the router. Comparing them too keeps
// the walk's bounds for any other shape.
bool Precedes(const Segment& a, const Segment& b) {
  return std::tie(a.rank, a.kind, a.texts) < std::tie(b.rank, b.kind, b.texts);
}

}  // namespace

Tree::Tree() : nodes_(1), keys_(1 + simd::kWidth) {}

void Tree::Set(const Shape& shape, int32_t route) {
  uint32_t node = 0;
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

uint32_t Tree::AddText(uint32_t node, const Bytes& text) {
  size_t at = 0;
  while (at < text.size()) {
    uint32_t position = FindText(nodes_[node], text[at]);
    uint32_t text_count = nodes_[node].text_count;
    if (position >= text_count) {
      node = InsertChild(node, text_count, TextNode(&text[at], text.size() - at));
    } else {
      node = nodes_[node].first_child + position;
      const Node& child = nodes_[node];
      size_t most = std::min<size_t>(child.label_length, text.size() - at);
      uint32_t shared = 0;
      while (shared < most && child.label[shared] == text[at + shared]) shared++;
      if (shared < child.label_length) Split(node, shared);
    }
    at += nodes_[node].label_length;
  }
  return node;
}

uint32_t Tree::AddDynamic(uint32_t parent, const Segment& segment) {
  const Node* children = nodes_.data() + nodes_[parent].first_child;
  const Node* begin = children + nodes_[parent].text_count;
  const Node* end = begin + nodes_[parent].dynamic_count;
  const Node* place = std::partition_point(
      begin, end, [&](const Node& sibling) { return Precedes(this->segment(sibling), segment); });
  if (place != end && !Precedes(segment, this->segment(*place))) {
    return static_cast<uint32_t>(place - nodes_.data());
  }

  Node child;
  child.kind = segment.kind;
  child.segment = static_cast<uint32_t>(segments_.size());
  segments_.push_back(segment);
  return InsertChild(parent, static_cast<uint32_t>(place - children), child);
}

// Leaves the first `length` bytes in the node and moves all else to a new only child.
void Tree::Split(uint32_t node, uint32_t length) {
  Node tail = nodes_[node];
  nodes_[node] = TextNode(tail.label, length);
  tail.label_length = static_cast<uint8_t>(tail.label_length - length);
  std::memmove(tail.label, tail.label + length, tail.label_length);
  InsertChild(node, 0, tail);
}

uint32_t Tree::InsertChild(uint32_t parent, uint32_t position, const Node& child) {
  uint32_t first = nodes_[parent].first_child;
  uint32_t count = nodes_[parent].text_count + nodes_[parent].dynamic_count;

  // Room for children is a power of two, so the blocks left behind never outweigh those in use.
  if ((count & (count - 1)) == 0) {
    uint32_t moved = static_cast<uint32_t>(nodes_.size());
    nodes_.resize(moved + std::max(1u, 2 * count));
    keys_.resize(nodes_.size() + simd::kWidth);
    for (uint32_t i = 0; i < count; i++) Put(moved + i, nodes_[first + i]);
    first = nodes_[parent].first_child = moved;
  }
  for (uint32_t i = count; i > position; i--) Put(first + i, nodes_[first + i - 1]);
  Put(first + position, child);

  if (child.kind == Kind::kText) {
    nodes_[parent].text_count++;
  } else {
    nodes_[parent].dynamic_count++;
  }
  return first + position;
}

void Tree::Put(uint32_t index, const Node& node) {
  nodes_[index] = node;
  keys_[index] = node.kind == Kind::kText ? node.label[0] : 0;
}

}  // namespace larix
