#pragma once

#include <curl/curl.h>

#include "digestry/base/error.hpp"
#include "digestry/base/shared_library.hpp"

namespace digestry::net {

// libcurl can be loaded on first use. Poco's client would have to be linked, which slows the start of every
// command.
struct Libcurl : SharedLibrary {
  Libcurl() : SharedLibrary(DIGESTRY_CURL_SONAME) { curl_global_init(CURL_GLOBAL_DEFAULT); }

  DIGESTRY_IMPORT(curl_easy_cleanup);
  DIGESTRY_IMPORT(curl_easy_init);
  DIGESTRY_IMPORT(curl_easy_perform);
  DIGESTRY_IMPORT(curl_easy_reset);
  DIGESTRY_IMPORT(curl_easy_strerror);
  DIGESTRY_IMPORT(curl_global_init);

  void set(CURL* transfer, CURLoption option, auto value) const {
    if (m_set(transfer, option, value) != CURLE_OK) {
      throw Error(Failure::unavailable, "libcurl cannot be set up");
    }
  }

 private:
  decltype(&::curl_easy_setopt) const m_set =
      reinterpret_cast<decltype(&::curl_easy_setopt)>(symbol("curl_easy_setopt"));
};

inline const Libcurl& libcurl() {
  static const Libcurl library;
  return library;
}

using CurlHandle = LibraryHandle<CURL, libcurl, &Libcurl::curl_easy_cleanup>;

}  // namespace digestry::net
