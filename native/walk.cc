#include "walk.h"

#include <algorithm>

namespace larix {
namespace {

uint32_t SegmentEnd(const uint8_t* bytes, uint32_t at) {
  for (;; at += simd::kWidth) {
    uint32_t slash = simd::FirstMarked(simd::Is(simd::Load(bytes + at), '/'));
    if (slash < simd::kWidth) return at + slash;
  }
}

bool HasLabel(const Node& node, const uint8_t* bytes, uint32_t available) {
  uint32_t same = simd::FirstUnmarked(simd::Equal(simd::Load(node.label), simd::Load(bytes)));
  return std::min(same, available) >= node.label_length;
}

bool HasText(const Bytes& text, const uint8_t* bytes) {
  // The first byte settles most positions without a call to memcmp.
  return text.empty() || (text[0] == bytes[0] && std::equal(text.begin(), text.end(), bytes));
}

}  // namespace

int32_t Walk::First(const Tree& tree, const Path& path) {
  return Run(tree, path, path.length() == 0 ? nullptr : tree.nodes(), 0);
}

int32_t Walk::Next(const Tree& tree, const Path& path) { return Run(tree, path, nullptr, depth_); }

// Follows text from `node` as far as it goes, noting each fork, then takes the latest fork.
int32_t Walk::Run(const Tree& tree, const Path& path, const Node* node, uint32_t depth) {
  const Node* nodes = tree.nodes();
  const uint8_t* bytes = path.bytes();
  const uint32_t length = path.length();
  uint32_t position = 0;
  uint32_t captured = 0;

  for (;;) {
    while (node != nullptr) {
      // Always written and only sometimes counted: a branch here is hard to predict.
      forks_[depth] = {node, position, captured, 0};
      depth += (node->dynamic_count != 0) & (bytes[position] == '/');

      if (position == length) {
        if (node->route == kNoRoute) break;
        depth_ = depth;
        return node->route;
      }
      uint32_t index = tree.FindText(*node, bytes[position]);
      if (index >= node->text_count) break;
      node = nodes + node->first_child + index;
      if (!HasLabel(*node, bytes + position, length - position)) break;
      position += node->label_length;
    }

    if (depth == 0) {
      depth_ = 0;
      return kNoRoute;
    }
    Fork& fork = forks_[depth - 1];
    node = nodes + fork.node->first_child + fork.node->text_count + fork.choice;
    depth -= ++fork.choice == fork.node->dynamic_count;
    captured = fork.captured;

    uint32_t start = std::min(fork.position + 1, length);
    position = node->kind == Kind::kRest ? length : SegmentEnd(bytes, start);
    if (node->kind == Kind::kMixed) {
      const Segment& mixed = tree.segment(*node);
      if (!Split(mixed, path, start, position, captured)) node = nullptr;
      captured += static_cast<uint32_t>(mixed.texts.size()) - 1;
    } else if (position > start || node->kind == Kind::kRest) {
      Capture(path, captured++, start, position);
    } else {
      node = nullptr;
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
