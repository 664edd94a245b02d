// Counts this thread's heap allocations through AddressSanitizer, which sees malloc and new alike.
#pragma once

#include <pthread.h>

#include <atomic>
#include <cstddef>
#include <functional>

// GCC ships this function without its header.
extern "C" int __sanitizer_install_malloc_and_free_hooks(void (*)(const volatile void*, size_t),
                                                         void (*)(const volatile void*));

namespace larix::test {

// Always call it from the same thread.
inline size_t CountAllocations(const std::function<void()>& work) {
  static const pthread_t thread = pthread_self();
  static std::atomic<size_t> count;
  [[maybe_unused]] static const int hooks = __sanitizer_install_malloc_and_free_hooks(
      [](const volatile void*, size_t) { count += pthread_equal(pthread_self(), thread) != 0; },
      [](const volatile void*) {});
  size_t before = count;
  work();
  return count - before;
}

}  // namespace larix::test
