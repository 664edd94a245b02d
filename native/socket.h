#pragma once

#include <cstddef>

#if !defined(_WIN32)
#include <sys/socket.h>
#endif

namespace larix {

// Sends what a non-blocking socket takes at once, and returns how much that was. After an error
// that is nothing: the caller gives the rest to Node, which then meets the error itself.
inline size_t SendNow([[maybe_unused]] int socket, [[maybe_unused]] const char* bytes,
                      [[maybe_unused]] size_t length) {
#if defined(_WIN32)
  return 0;
#else
  // Node ignores SIGPIPE, so no flag is needed for it.
  ssize_t sent = send(socket, bytes, length, 0);
  return sent < 0 ? 0 : static_cast<size_t>(sent);
#endif
}

}  // namespace larix
