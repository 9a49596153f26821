#pragma once

#include <dlfcn.h>

#include "digestry/base/c_handle.hpp"
#include "digestry/base/error.hpp"

namespace digestry::inline base {

// A library that is loaded on first use and stays for the life of the process.
//
// Linked the usual way, libgit2 and its like bring dozens of shared objects (TLS, Kerberos, ICU) and
// make every start several times slower than a whole query to the daemon. So each has a struct that
// derives from this class, lists the functions it needs with DIGESTRY_IMPORT, and is reached through
// load_once. The library's own header still gives the types.
class SharedLibrary {
 public:
  explicit SharedLibrary(const char* soname) : m_handle(::dlopen(soname, RTLD_LAZY | RTLD_NODELETE)) {
    if (m_handle == nullptr) {
      throw Error(Failure::unavailable, "a library that this needs is not installed: {}", ::dlerror());
    }
  }

 protected:
  void* symbol(const char* name) const {
    void* const address = ::dlsym(m_handle, name);
    if (address == nullptr) {
      throw Error(Failure::unavailable, "an installed library lacks the function {}", name);
    }
    return address;
  }

 private:
  void* m_handle;
};

template <typename Library>
const Library& load_once() {
  static const Library library;
  return library;
}

template <auto library, auto release, typename T>
void release_through(T* handle) {
  (library().*release)(handle);
}

// A CHandle whose `release` is a member of what the function `library` returns.
template <typename T, auto library, auto release>
using LibraryHandle = CHandle<T, release_through<library, release, T>>;

#define DIGESTRY_IMPORT(function) \
  decltype(&::function) const function = reinterpret_cast<decltype(&::function)>(symbol(#function))

}  // namespace digestry::inline base
