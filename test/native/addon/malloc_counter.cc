// An addon whose count(work) says how often `work` allocated on the C++ heap.
#include <node_api.h>

#include "../support/allocations.h"

static napi_value Count(napi_env env, napi_callback_info info) {
  size_t argument_count = 1;
  napi_value work, self, result;
  napi_get_cb_info(env, info, &argument_count, &work, &self, nullptr);
  size_t count = larix::test::CountAllocations(
      [&] { napi_call_function(env, self, work, 0, nullptr, nullptr); });
  napi_create_uint32(env, static_cast<uint32_t>(count), &result);
  return result;
}

NAPI_MODULE_INIT() {
  napi_value count;
  napi_create_function(env, "count", NAPI_AUTO_LENGTH, Count, nullptr, &count);
  napi_set_named_property(env, exports, "count", count);
  return exports;
}
