// A heap copy with no spare room, so that AddressSanitizer sees a read past either end.
#pragma once

#include <algorithm>
#include <memory>

namespace larix::test {

template <typename Unit, typename Text>
std::unique_ptr<Unit[]> Exact(const Text& text) {
  std::unique_ptr<Unit[]> copy(new Unit[text.size()]);
  std::copy(text.begin(), text.end(), copy.get());
  return copy;
}

}  // namespace larix::test
