// Runs every test. The lines have no numbers, which scripts/test-native.sh adds across builds.
#include "check.h"

int main() {
  using namespace larix::test;
  // A sanitizer ends the process without flushing.
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  int failures = 0;
  for (const Test& test : tests) {
    has_failed = false;
    test.run();
    std::printf("%s %s\n", has_failed ? "not ok" : "ok", test.name);
    failures += has_failed;
  }
  return failures > 0 || tests.empty();
}
