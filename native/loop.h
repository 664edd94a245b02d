// What the parts that live in Node's event loop share. They exist only on Linux.
#pragma once

#include "binding.h"

#if defined(__linux__) && __has_include(<uv.h>)
#define LARIX_HAS_LOOP
#include <uv.h>

// So that the addon also loads in a runtime that has no libuv.
#pragma weak uv_check_init
#pragma weak uv_check_start
#pragma weak uv_close
#pragma weak uv_idle_init
#pragma weak uv_poll_init
#pragma weak uv_poll_start
#pragma weak uv_prepare_init
#pragma weak uv_prepare_start
#pragma weak uv_ref
#pragma weak uv_unref

namespace larix {

template <typename Handle>
uv_handle_t* AsHandle(Handle& handle) {
  return reinterpret_cast<uv_handle_t*>(&handle);
}

// Null if the runtime has none.
inline uv_loop_t* LoopOf(napi_env env) {
  uv_loop_t* loop = nullptr;
  if (uv_close != nullptr) napi_get_uv_event_loop(env, &loop);
  return loop;
}

// A JavaScript function that the loop calls. The thread does not end before `Release`.
class LoopCallback {
 public:
  void Hold(napi_env env, napi_value function, napi_async_cleanup_hook on_exit, void* owner) {
    env_ = env;
    napi_create_reference(env, function, 1, &function_);
    napi_async_init(env, function, Napi::String::New(env, "LARIX_LOOP"), &context_);
    napi_add_async_cleanup_hook(env, on_exit, owner, &exit_hook_);
  }

  // Promise jobs run before this returns.
  void Call() {
    napi_handle_scope scope;
    if (napi_open_handle_scope(env_, &scope) != napi_ok) return;
    napi_value function;
    napi_value error;
    if (napi_get_reference_value(env_, function_, &function) == napi_ok &&
        napi_make_callback(env_, context_, function, function, 0, nullptr, nullptr) ==
            napi_pending_exception &&
        napi_get_and_clear_last_exception(env_, &error) == napi_ok) {
      napi_fatal_exception(env_, error);
    }
    napi_close_handle_scope(env_, scope);
  }

  void Release() {
    napi_delete_reference(env_, function_);
    napi_async_destroy(env_, context_);
    napi_remove_async_cleanup_hook(exit_hook_);
  }

 private:
  napi_env env_ = nullptr;
  napi_ref function_ = nullptr;
  napi_async_context context_ = nullptr;
  napi_async_cleanup_hook_handle exit_hook_ = nullptr;
};

}  // namespace larix

#endif
