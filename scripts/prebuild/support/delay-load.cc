// Binds the addon's imports to the running program, whether or not it is called node.exe.
#include <windows.h>
// After windows.h, which it needs.
#include <delayimp.h>

namespace {

FARPROC WINAPI UseRunningProgram(unsigned event, PDelayLoadInfo) {
  if (event != dliNotePreLoadLibrary) return nullptr;
  return reinterpret_cast<FARPROC>(GetModuleHandleW(nullptr));
}

}  // namespace

PfnDliHook __pfnDliNotifyHook2 = UseRunningProgram;

// The stubs that dlltool 2.40 writes keep only integer arguments while an import is bound, so the
// first call of napi_create_double could lose its number. The linker's --wrap sends them here.
asm(R"(
  .text
  .globl __wrap___delayLoadHelper2
  .seh_proc __wrap___delayLoadHelper2
__wrap___delayLoadHelper2:
  sub $104, %rsp
  .seh_stackalloc 104
  .seh_endprologue
  movups %xmm0, 32(%rsp)
  movups %xmm1, 48(%rsp)
  movups %xmm2, 64(%rsp)
  movups %xmm3, 80(%rsp)
  call __real___delayLoadHelper2
  movups 32(%rsp), %xmm0
  movups 48(%rsp), %xmm1
  movups 64(%rsp), %xmm2
  movups 80(%rsp), %xmm3
  add $104, %rsp
  ret
  .seh_endproc
)");
