// The test harness: TEST registers a function, and CHECK leaves it at the first failure.
#pragma once

#include <cstdio>
#include <vector>

namespace larix::test {

struct Test {
  const char* name;
  void (*run)();
};

inline std::vector<Test> tests;
inline bool has_failed = false;

inline bool Register(const char* name, void (*run)()) {
  tests.push_back({name, run});
  return true;
}

}  // namespace larix::test

#define TEST(name)                                                  \
  void name();                                                      \
  const bool name##Registered = larix::test::Register(#name, name); \
  void name()

#define CHECK(...)                                                  \
  do {                                                              \
    if (__VA_ARGS__) break;                                         \
    std::printf("# %s:%d: %s\n", __FILE__, __LINE__, #__VA_ARGS__); \
    larix::test::has_failed = true;                                 \
    return;                                                         \
  } while (false)
