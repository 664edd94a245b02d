// An addon from some other release.
#include <node_api.h>

NAPI_MODULE_INIT() {
  napi_value version;
  napi_create_int32(env, 9999, &version);
  napi_set_named_property(env, exports, "interfaceVersion", version);
  return exports;
}
