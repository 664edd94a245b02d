// Tells JavaScript when a phase of the event loop ends in which replies have gathered. No timer of
// Node's could: each runs behind whatever was put off before it.
#include <utility>

#include "loop.h"

#if defined(LARIX_HAS_LOOP)

namespace larix {
namespace {

// Lives as long as its thread, and keeps no process running.
class PhaseWatcher {
 public:
  PhaseWatcher(napi_env env, uv_loop_t* loop, Cells& cells, napi_value function) : cells_(cells) {
    callback_.Hold(env, function, OnExit, this);
    uv_prepare_init(loop, &after_timers_);
    uv_check_init(loop, &after_io_);
    after_timers_.data = after_io_.data = this;
    uv_prepare_start(&after_timers_, [](uv_prepare_t* handle) { Of(handle).EndPhase(); });
    // libuv calls the latest check handle first, so this one comes before Node's immediates.
    uv_check_start(&after_io_, [](uv_check_t* handle) { Of(handle).EndIo(); });
    uv_unref(AsHandle(after_timers_));
    uv_unref(AsHandle(after_io_));
  }

 private:
  template <typename Handle>
  static PhaseWatcher& Of(Handle* handle) {
    return *static_cast<PhaseWatcher*>(handle->data);
  }

  static void OnExit(napi_async_cleanup_hook_handle, void* data) {
    PhaseWatcher& watcher = *static_cast<PhaseWatcher*>(data);
    watcher.is_exiting_ = true;
    watcher.Close(AsHandle(watcher.after_timers_));
    watcher.Close(AsHandle(watcher.after_io_));
  }

  static void OnClosed(uv_handle_t* handle) {
    PhaseWatcher& watcher = Of(handle);
    watcher.closing_--;
    if (!watcher.is_exiting_) return watcher.BeginTimers();
    if (watcher.closing_ > 0) return;
    watcher.callback_.Release();
    delete &watcher;
  }

  void Close(uv_handle_t* handle) {
    closing_++;
    uv_close(handle, OnClosed);
  }

  void EndIo() {
    EndPhase();
    if (closing_ > 0) return;
    // Handles finish closing between the immediates and the timers, and nothing else runs there.
    uv_idle_init(after_io_.loop, &after_immediates_);
    after_immediates_.data = this;
    Close(AsHandle(after_immediates_));
  }

  // Nothing gathers there, since Node may run a new timer in the phase in which it was set.
  void BeginTimers() {
    EndPhase();
    cells_.phase_events = INT32_MIN;
  }

  void EndPhase() {
    // The call may finish more replies, and the loop may be about to sleep.
    while (std::exchange(cells_.phase_events, 0) > 1) callback_.Call();
  }

  Cells& cells_;
  LoopCallback callback_;
  uv_prepare_t after_timers_;
  uv_check_t after_io_;
  uv_idle_t after_immediates_;
  uint32_t closing_ = 0;
  bool is_exiting_ = false;
};

}  // namespace

napi_value WatchPhases(napi_env env, napi_callback_info info) {
  napi_value function;
  Wire& wire = Unpack<Wire>(env, info, 1, &function);
  if (!Napi::Value(env, function).IsFunction()) {
    return Refuse(env, "watchPhases(callback) takes a function");
  }
  uv_loop_t* loop = LoopOf(env);
  if (loop == nullptr || wire.has_phase_watcher) return nullptr;
  wire.has_phase_watcher = true;
  new PhaseWatcher(env, loop, *wire.cells, function);
  return Napi::Boolean::New(env, true);
}

}  // namespace larix

#else

napi_value larix::WatchPhases(napi_env, napi_callback_info) { return nullptr; }

#endif
