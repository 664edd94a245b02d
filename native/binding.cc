// The addon's exports, and the functions of a matcher.
#include "binding.h"

#include <cstdlib>
#include <vector>

#include "matcher.h"

// Set for prebuilt binaries, so that a stale one can be told from its sources.
#ifndef LARIX_SOURCE_HASH
#define LARIX_SOURCE_HASH source
#endif
#define LARIX_QUOTE(text) #text
#define LARIX_STRING(macro) LARIX_QUOTE(macro)

namespace larix {
namespace {

struct Binding {
  Matcher matcher;
  Napi::Reference<Napi::Int32Array> slots;
  uint32_t functions = 0;

  void Hold() { functions++; }

  void Release() {
    if (--functions == 0) delete this;
  }
};

Matcher& Unpack(napi_env env, napi_callback_info info, size_t count, napi_value* arguments) {
  return larix::Unpack<Binding>(env, info, count, arguments).matcher;
}

napi_value Match(napi_env env, napi_callback_info info) {
  napi_value url;
  Matcher& matcher = Unpack(env, info, 1, &url);
  size_t length;
  // As UTF-16, since a Latin-1 copy would turn U+0161 into "a". One spare unit shows an overflow.
  char16_t* units = matcher.path().units();
  if (napi_get_value_string_utf16(env, url, units, kMaxUrlLength + 2, &length) != napi_ok ||
      length > kMaxUrlLength) {
    return Refuse(env, "match(url) takes a string of at most 16384 characters");
  }
  matcher.Match(static_cast<uint32_t>(length));
  return nullptr;
}

napi_value Next(napi_env env, napi_callback_info info) {
  Unpack(env, info, 0, nullptr).Next();
  return nullptr;
}

// Returns the head as Latin-1 text, if it is complete.
napi_value Scan(napi_env env, napi_callback_info info) {
  napi_value buffer;
  Matcher& matcher = Unpack(env, info, 1, &buffer);
  void* data;
  size_t length;
  uint32_t start = static_cast<uint32_t>(matcher.slots().scan_start);
  uint32_t end = static_cast<uint32_t>(matcher.slots().scan_end);
  // For any other typed array the length counts elements, so it is never more than the bytes.
  if (napi_get_typedarray_info(env, buffer, nullptr, &length, &data, nullptr, nullptr) != napi_ok ||
      start >= end || end > length) {
    return Refuse(env, "scan(buffer) takes a buffer that holds the range to scan");
  }
  const char* bytes = static_cast<const char*>(data) + start;
  uint32_t size = matcher.Scan(reinterpret_cast<const uint8_t*>(bytes), end - start);
  napi_value text = nullptr;
  if (size > 0) napi_create_string_latin1(env, bytes, size, &text);
  return text;
}

bool ReadShape(napi_env env, napi_value encoded, Shape& shape) {
  size_t length;
  if (napi_get_value_string_utf16(env, encoded, nullptr, 0, &length) != napi_ok) return false;
  std::vector<char16_t> units(length + 1);
  napi_get_value_string_utf16(env, encoded, units.data(), units.size(), &length);
  return ParseShape(units.data(), length, shape);
}

napi_value Set(napi_env env, napi_callback_info info) {
  napi_value arguments[3];
  Matcher& matcher = Unpack(env, info, 3, arguments);
  uint32_t tree;
  Shape shape;
  int32_t route;
  if (napi_get_value_uint32(env, arguments[0], &tree) != napi_ok || tree >= kMaxTrees ||
      !ReadShape(env, arguments[1], shape) ||
      napi_get_value_int32(env, arguments[2], &route) != napi_ok || route < kNoRoute) {
    return Refuse(env, "set(tree, shape, route) takes a tree number, a shape and a route number");
  }
  matcher.Set(tree, shape, route);
  return nullptr;
}

napi_value Clear(napi_env env, napi_callback_info info) {
  Unpack(env, info, 0, nullptr).Clear();
  return nullptr;
}

// Only shared memory cannot be detached or shrunk while the matcher points into it.
Slots* SharedSlots(Napi::Value value) {
  napi_typedarray_type type;
  size_t length;
  void* data;
  napi_value buffer;
  bool fits = napi_get_typedarray_info(value.Env(), value, &type, &length, &data, &buffer,
                                       nullptr) == napi_ok &&
              type == napi_int32_array && length * sizeof(int32_t) == sizeof(Slots) &&
              !Napi::Value(value.Env(), buffer).IsArrayBuffer();
  return fits ? static_cast<Slots*>(data) : nullptr;
}

Napi::Value CreateMatcher(const Napi::CallbackInfo& info) {
  Napi::Env env = info.Env();
  Slots* slots = SharedSlots(info[0]);
  if (slots == nullptr || !info[1].IsBoolean()) {
    Refuse(env, "createMatcher(slots, foldCase) takes a shared Int32Array of slots and a boolean");
    return env.Undefined();
  }
  Binding* binding = new Binding{
      Matcher(*slots, env.GetInstanceData<Scratch>()->path, info[1].As<Napi::Boolean>().Value()),
      Napi::Persistent(info[0].As<Napi::Int32Array>())};

  Napi::Object object = Napi::Object::New(env);
  Attach(object, "set", Set, binding);
  Attach(object, "clear", Clear, binding);
  Attach(object, "match", Match, binding);
  Attach(object, "next", Next, binding);
  Attach(object, "scan", Scan, binding);
  return object;
}

Napi::Object Initialize(Napi::Env env, Napi::Object exports) {
  env.SetInstanceData(new Scratch);
  exports.Set("interfaceVersion", kInterfaceVersion);
  exports.Set("sourceHash", "larix-" LARIX_STRING(LARIX_SOURCE_HASH));
  exports.Set("createMatcher", Napi::Function::New<CreateMatcher>(env, "createMatcher"));
  exports.Set("openWire", Napi::Function::New<OpenWire>(env, "openWire"));
  return exports;
}

}  // namespace
}  // namespace larix

using larix::Initialize;
NODE_API_MODULE(larix, Initialize)
