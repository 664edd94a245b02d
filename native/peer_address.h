// The address at the other end of a socket, written as Node writes it.
#pragma once

#include <arpa/inet.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <cstdint>
#include <cstring>

namespace larix {

constexpr size_t kMaxAddressLength = INET6_ADDRSTRLEN;

// By hand, since inet_ntop goes through sprintf, which costs more than the system call.
inline char* WriteIpv4(const uint8_t* bytes, char* to) {
  for (int i = 0; i < 4; i++) {
    if (i > 0) *to++ = '.';
    if (bytes[i] >= 100) *to++ = static_cast<char>('0' + bytes[i] / 100);
    if (bytes[i] >= 10) *to++ = static_cast<char>('0' + bytes[i] / 10 % 10);
    *to++ = static_cast<char>('0' + bytes[i] % 10);
  }
  return to;
}

// Returns the length, which is 0 for anything but IPv4, bare or mapped into IPv6.
inline size_t PeerAddress(int socket, char* text) {
  union {
    sockaddr any;
    sockaddr_in v4;
    sockaddr_in6 v6;
  } peer;
  socklen_t size = sizeof peer;
  if (getpeername(socket, &peer.any, &size) != 0) return 0;
  if (peer.any.sa_family == AF_INET) {
    return static_cast<size_t>(WriteIpv4(reinterpret_cast<uint8_t*>(&peer.v4.sin_addr), text) -
                               text);
  }
  if (peer.any.sa_family != AF_INET6 || !IN6_IS_ADDR_V4MAPPED(&peer.v6.sin6_addr)) return 0;
  std::memcpy(text, "::ffff:", 7);
  return static_cast<size_t>(WriteIpv4(peer.v6.sin6_addr.s6_addr + 12, text + 7) - text);
}

}  // namespace larix
