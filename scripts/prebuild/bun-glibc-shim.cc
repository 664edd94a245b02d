// What Debian's libstdc++.a asks of glibc and musl lacks. It only lets Bun start; nothing ships it.
#include <cstdint>
#include <cstdlib>

extern "C" {
char __libc_single_threaded = 0;
int _dl_find_object(void*, void*) { return -1; }
uint32_t arc4random() { std::abort(); }
// ARM's atomics ask it for the processor's features, and work without any.
unsigned long __getauxval(unsigned long) { return 0; }
}
