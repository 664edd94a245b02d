// A set of TCP sockets on Linux, of which those that are ready are read several at a time.
#pragma once

#include <cstdint>

#if defined(__linux__)
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cerrno>
#endif

namespace larix {

// What one socket may give in a turn of the event loop, so that a busy one starves nobody.
constexpr uint32_t kReadSize = 64 * 1024;
constexpr uint32_t kInputSize = 4 * kReadSize;
// More would make a reply wait for too many handlers, and leave the clients idle meanwhile.
constexpr uint32_t kMaxReads = 16;

// Bytes of the input buffer. A length of 0 is the end of input, and a negative one an errno.
struct Read {
  int32_t socket;
  int32_t start;
  int32_t length;
};

#if defined(__linux__)

// False if the socket has nothing to say yet. `length` is as in Read.
inline bool ReadNow(int socket, char* input, int32_t& length) {
  // Not recv(), which pays on each call for letting a thread be cancelled inside it.
  long result =
      syscall(SYS_recvfrom, socket, input, size_t{kReadSize}, MSG_DONTWAIT, nullptr, nullptr);
  length = static_cast<int32_t>(result < 0 ? -errno : result);
  return length != -EAGAIN && length != -EINTR;
}

class ReadySet {
 public:
  ReadySet() : descriptor_(epoll_create1(EPOLL_CLOEXEC)) {}
  ReadySet(const ReadySet&) = delete;
  ReadySet& operator=(const ReadySet&) = delete;
  ~ReadySet() {
    if (descriptor_ >= 0) close(descriptor_);
  }

  // Readable while any of the sockets is. Negative if the process had none to spare.
  int descriptor() const { return descriptor_; }

  bool Add(int socket) { return Arm(EPOLL_CTL_ADD, socket); }

  // Must come before the socket is closed: its number may be another's a moment later.
  void Remove(int socket) {
    epoll_event unused = {};
    epoll_ctl(descriptor_, EPOLL_CTL_DEL, socket, &unused);
    for (int i = next_; i < count_; i++) {
      if (ready_[i].data.fd == socket) ready_[i].data.fd = -1;
    }
  }

  // Notes which sockets are ready now. The kernel takes turns if there are more than fit.
  void Poll() {
    next_ = 0;
    count_ = epoll_wait(descriptor_, ready_, kMaxReady, 0);
  }

  // Reads some more of them, once each. Returns how many; 0 when all have been read.
  uint32_t ReadSome(char* input, Read* reads) {
    uint32_t count = 0;
    uint32_t used = 0;
    while (next_ < count_ && count < kMaxReads && kInputSize - used >= kReadSize) {
      const epoll_event& event = ready_[next_++];
      int socket = event.data.fd;
      if (socket < 0) continue;
      int32_t length;
      bool has_read = ReadNow(socket, input + used, length);
      // No new edge would come for more bytes, for the end of input, or past urgent data.
      bool has_more = length == static_cast<int32_t>(kReadSize) || length == -EINTR ||
                      (length > 0 && event.events != EPOLLIN) ||
                      (length == -EAGAIN && (event.events & EPOLLPRI) != 0);
      if (has_more) Arm(EPOLL_CTL_MOD, socket);
      if (!has_read) continue;
      reads[count++] = {socket, static_cast<int32_t>(used), length};
      if (length > 0) used += static_cast<uint32_t>(length);
    }
    return count;
  }

 private:
  static constexpr int kMaxReady = 256;

  // By edges, which spares the kernel a second look at each socket that it has reported.
  bool Arm(int operation, int socket) {
    epoll_event event = {};
    event.events = EPOLLIN | EPOLLRDHUP | EPOLLPRI | EPOLLET;
    event.data.fd = socket;
    return epoll_ctl(descriptor_, operation, socket, &event) == 0;
  }

  const int descriptor_;
  int next_ = 0;
  int count_ = 0;
  epoll_event ready_[kMaxReady];
};

#endif

}  // namespace larix
