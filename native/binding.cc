// The only file that knows N-API. Calls made for each request use it raw: node-addon-api's
// CallbackInfo would cost as much as the match.

// Otherwise a worker that is terminated while it loads the addon aborts the whole process.
#define NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS
#include <napi.h>

#include <cstdlib>
#include <vector>

#include "matcher.h"
#include "socket.h"

// Set for prebuilt binaries, so that a stale one can be told from its sources.
#ifndef LARIX_SOURCE_HASH
#define LARIX_SOURCE_HASH source
#endif
#define LARIX_QUOTE(text) #text
#define LARIX_STRING(macro) LARIX_QUOTE(macro)

namespace larix {
namespace {

// In UTF-16 code units; MAX_SEND_LENGTH in src/router/addon.ts.
constexpr size_t kMaxSendLength = 32 * 1024;

// Room that all calls of one thread use in turn.
struct Scratch {
  Path path;
  char output[3 * kMaxSendLength + 8];
};

// Lives as long as any function made for it, since JavaScript may keep one and drop the others.
struct Binding {
  Matcher matcher;
  Napi::Reference<Napi::Int32Array> slots;
  uint32_t functions = 0;
};

napi_value Refuse(napi_env env, const char* message) {
  napi_throw_type_error(env, nullptr, message);
  return nullptr;
}

Matcher& Unpack(napi_env env, napi_callback_info info, size_t count, napi_value* arguments) {
  void* binding = nullptr;
  napi_get_cb_info(env, info, &count, arguments, nullptr, &binding);
  return static_cast<Binding*>(binding)->matcher;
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
  matcher.Scan(static_cast<const uint8_t*>(data) + start, end - start);
  return nullptr;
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

// Returns nothing if all of the text was sent, else the number of bytes that were.
napi_value Send(napi_env env, napi_callback_info info) {
  napi_value arguments[3];
  size_t count = 3;
  void* scratch = nullptr;
  napi_get_cb_info(env, info, &count, arguments, nullptr, &scratch);
  auto& output = static_cast<Scratch*>(scratch)->output;
  int32_t socket;
  bool is_ascii;
  size_t length;
  if (napi_get_value_int32(env, arguments[0], &socket) != napi_ok ||
      napi_get_value_bool(env, arguments[2], &is_ascii) != napi_ok ||
      (is_ascii ? napi_get_value_string_latin1 : napi_get_value_string_utf8)(
          env, arguments[1], output, sizeof output, &length) != napi_ok ||
      length > 3 * kMaxSendLength) {
    return Refuse(env,
                  "send(socket, text, isAscii) takes a descriptor, a short string and a boolean");
  }
  size_t sent = SendNow(socket, output, length);
  napi_value result = nullptr;
  if (sent < length) napi_create_uint32(env, static_cast<uint32_t>(sent), &result);
  return result;
}

void Release(napi_env, void* data, void*) {
  Binding* binding = static_cast<Binding*>(data);
  if (--binding->functions == 0) delete binding;
}

void Attach(Napi::Object object, const char* name, napi_callback callback, Binding* binding) {
  napi_env env = object.Env();
  napi_value function;
  if (napi_create_function(env, name, NAPI_AUTO_LENGTH, callback, binding, &function) != napi_ok ||
      napi_add_finalizer(env, function, binding, Release, nullptr, nullptr) != napi_ok) {
    return;
  }
  binding->functions++;
  napi_set_named_property(env, object, name, function);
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
  Scratch* scratch = new Scratch;
  env.SetInstanceData(scratch);
  napi_value send;
  if (napi_create_function(env, "send", NAPI_AUTO_LENGTH, Send, scratch, &send) == napi_ok) {
    exports.Set("send", send);
  }
  exports.Set("interfaceVersion", kInterfaceVersion);
  exports.Set("sourceHash", "larix-" LARIX_STRING(LARIX_SOURCE_HASH));
  exports.Set("createMatcher", Napi::Function::New<CreateMatcher>(env, "createMatcher"));
  return exports;
}

}  // namespace
}  // namespace larix

using larix::Initialize;
NODE_API_MODULE(larix, Initialize)
