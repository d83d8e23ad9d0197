// Loads a library when one of its functions is first called, as /DELAYLOAD does on Windows.
// Drawing, HTTP and the like bring some sixty libraries, which would cost every command more time
// and memory than a small job takes. Each function gets a stub of its name, so the linker finds no
// need for the library, and the code that calls it stays as it is.
#include <dlfcn.h>
#include <fmt/core.h>

#include <atomic>

#include "base/error.h"

namespace penning::cli {

/// As the macro `defer` lays it out.
struct DeferredFunction {
  std::atomic<void*> address;  // at first that of `first_call`
  const char* name;
  const char* library;
};

extern "C" [[gnu::used]] void* penning_find_deferred(DeferredFunction& function) {
  void* library = dlopen(function.library, RTLD_LAZY);
  void* address = library != nullptr ? dlsym(library, function.name) : nullptr;
  if (address == nullptr) {
    throw Error(function.library, fmt::format("this library cannot be loaded: {}.", dlerror()),
                "Install the packages that Penning needs: see install.md in its manual.");
  }
  function.address = address;
  return address;
}

}  // namespace penning::cli

// `first_call` keeps every register that can hold an argument. The linker drops unused stubs.
asm(R"(
.pushsection .text
first_call:
  .cfi_startproc
  sub $184, %rsp
  .cfi_adjust_cfa_offset 184
  .irp n, 0, 1, 2, 3, 4, 5, 6, 7
    movaps %xmm\n, 16 * \n(%rsp)
  .endr
  .set .Lplace, 128
  .irp register, rdi, rsi, rdx, rcx, r8, r9, rax
    mov %\register, .Lplace(%rsp)
    .set .Lplace, .Lplace + 8
  .endr
  mov %r11, %rdi
  call penning_find_deferred
  mov %rax, %r11
  .irp n, 0, 1, 2, 3, 4, 5, 6, 7
    movaps 16 * \n(%rsp), %xmm\n
  .endr
  .set .Lplace, 128
  .irp register, rdi, rsi, rdx, rcx, r8, r9, rax
    mov .Lplace(%rsp), %\register
    .set .Lplace, .Lplace + 8
  .endr
  add $184, %rsp
  .cfi_adjust_cfa_offset -184
  jmp *%r11
  .cfi_endproc
.popsection

.macro defer name, library
  .pushsection .data.\name, "aw"
    .balign 8
    1: .quad first_call, 2f, 3f
    2: .asciz "\name"
    3: .asciz "\library"
  .popsection
  .pushsection .text.\name, "ax"
    .globl \name
    .hidden \name
    .type \name, @function
    \name:
      lea 1b(%rip), %r11
      jmp *(%r11)
  .popsection
.endm
)"
#include "deferred_functions.inc"
);
