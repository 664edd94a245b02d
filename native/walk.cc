#include "walk.h"

#include <algorithm>

namespace larix {
namespace {

// Whether the label is the start of `bytes`, up to the end of a segment.
bool HasLabel(const Node& node, const uint8_t* bytes, uint32_t available) {
  const uint32_t length = node.label_length;
  if (length > available || bytes[length] != '/') return false;
  if (length > 2 * simd::kWidth) return std::memcmp(node.label(), bytes, length) == 0;
  auto same = [&](uint32_t at) {
    return simd::FirstUnmarked(simd::Equal(simd::Load(node.label() + at), simd::Load(bytes + at)));
  };
  // Both blocks, always: a branch on the length is hard to predict.
  uint32_t first = same(0);
  return first + first / simd::kWidth * same(simd::kWidth) >= length;
}

bool HasText(const Bytes& text, const uint8_t* bytes) {
  // The first byte settles most positions without a call to memcmp.
  return text.empty() || (text[0] == bytes[0] && std::equal(text.begin(), text.end(), bytes));
}

}  // namespace

int32_t Walk::First(const Tree& tree, const Path& path) {
  return Run(tree, path, path.length() != 0 && path.bytes()[0] == '/', 0);
}

int32_t Walk::Next(const Tree& tree, const Path& path) { return Run(tree, path, false, depth_); }

// Follows text as far as it goes, noting each fork, and then takes the latest fork. `position` is
// always at a slash, or at the end.
int32_t Walk::Run(const Tree& tree, const Path& path, bool is_on_path, uint32_t depth) {
  const uint8_t* bytes = path.bytes();
  const uint32_t length = path.length();
  NodeId id = kRoot;
  uint32_t position = 0;
  uint32_t captured = 0;

  for (;;) {
    while (is_on_path) {
      const Node& node = tree.node(id);
      // Always written and only sometimes counted: a branch here is hard to predict.
      forks_[depth] = {node.first_dynamic, position, captured};
      depth += node.first_dynamic != kRoot;

      if (position == length) {
        if (node.route == kNoRoute) break;
        depth_ = depth;
        return node.route;
      }
      if (node.text_filter == 0) break;
      const uint32_t start = position + 1;
      const uint64_t key = KeyOf(bytes + start, path.SegmentEnd(start) - start);
      if ((node.text_filter & FilterBit(key)) == 0) break;
      id = tree.FindEdge(id, key,
                         [&](const Node& child) {
                           return HasLabel(child, bytes + start, length - start);
                         })
               .child;
      if (id == kRoot) break;
      position = start + tree.node(id).label_length;
    }

    if (depth == 0) {
      depth_ = 0;
      return kNoRoute;
    }
    Fork& fork = forks_[depth - 1];
    id = fork.node;
    captured = fork.captured;
    fork.node = tree.link(id).next;
    depth -= fork.node == kRoot;

    const Kind kind = tree.node(id).kind;
    const uint32_t start = std::min(fork.position + 1, length);
    position = kind == Kind::kRest ? length : path.SegmentEnd(start);
    if (kind == Kind::kMixed) {
      const Segment& mixed = tree.segment(id);
      is_on_path = Split(mixed, path, start, position, captured);
      captured += static_cast<uint32_t>(mixed.texts.size()) - 1;
    } else {
      is_on_path = position > start || kind == Kind::kRest;
      Capture(path, captured++, start, position);
    }
  }
}

// Places each text as far right as it goes, in one pass. Every param gets at least one byte.
bool Walk::Split(const Segment& mixed, const Path& path, uint32_t start, uint32_t end,
                 uint32_t first) {
  const uint8_t* bytes = path.bytes();
  const Bytes& prefix = mixed.texts.front();
  const Bytes& suffix = mixed.texts.back();
  if (prefix.size() + suffix.size() >= end - start) return false;
  if (!HasText(prefix, bytes + start) || !HasText(suffix, bytes + end - suffix.size())) {
    return false;
  }
  start += static_cast<uint32_t>(prefix.size());
  end -= static_cast<uint32_t>(suffix.size());

  for (uint32_t i = static_cast<uint32_t>(mixed.texts.size()) - 2; i > 0; i--) {
    const Bytes& text = mixed.texts[i];
    uint32_t size = static_cast<uint32_t>(text.size());
    if (size + 2 > end - start) return false;
    uint32_t at = end - size - 1;
    while (at > start && !HasText(text, bytes + at)) at--;
    if (at == start) return false;
    Capture(path, first + i, at + size, end);
    end = at;
  }
  Capture(path, first, start, end);
  return true;
}

void Walk::Capture(const Path& path, uint32_t index, uint32_t start, uint32_t end) {
  captures_[2 * index] = static_cast<int32_t>(path.Origin(start));
  captures_[2 * index + 1] = static_cast<int32_t>(path.Origin(end));
}

}  // namespace larix
