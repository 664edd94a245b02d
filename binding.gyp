{
  "targets": [
    {
      "target_name": "larix",
      "sources": [
        "native/binding.cc",
        "native/path.cc",
        "native/phase_binding.cc",
        "native/poller_binding.cc",
        "native/scanner.cc",
        "native/shape.cc",
        "native/tree.cc",
        "native/walk.cc",
        "native/wire_binding.cc"
      ],
      "include_dirs": ["<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_DISABLE_CPP_EXCEPTIONS"],
      "cflags_cc": ["-std=c++17", "-O3", "-fvisibility=hidden", "-fno-plt"],
      "xcode_settings": {
        "CLANG_CXX_LANGUAGE_STANDARD": "c++17",
        "GCC_SYMBOLS_PRIVATE_EXTERN": "YES",
        "MACOSX_DEPLOYMENT_TARGET": "11.0"
      }
    }
  ]
}
