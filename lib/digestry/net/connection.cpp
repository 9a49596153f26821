#include "digestry/net/connection.hpp"

#include <curl/curl.h>

#include <array>
#include <climits>

#include "digestry/base/error.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/shared_library.hpp"
#include "digestry/base/strings.hpp"

namespace digestry::net {
namespace {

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

const Libcurl& libcurl() {
  static const Libcurl library;
  return library;
}

// libcurl's callbacks. No exception may pass through libcurl, so one is kept until the transfer has returned.
struct Callbacks {
  const Request& request;
  Receiver* receiver;
  const Connection::Pace& pace;
  Reply reply;
  std::exception_ptr failure;
  bool has_body = false;

  void add_header(std::string_view line) {
    reply.add_head_line(line);
    if (trim(line).empty() && reply.is_success() && receiver != nullptr) {
      receiver->begin(reply);
    }
  }

  void add_body(std::string_view block) {
    has_body = has_body || !block.empty();
    pace(block.size());
    if (reply.is_success() && receiver != nullptr) {
      receiver->take(block);
    } else if (reply.body.append(block).size() > request.most_bytes) {
      throw Error(Failure::limit, "the reply is larger than the limit of {} bytes", request.most_bytes);
    }
  }

  // Whether the transfer is to end.
  template <typename Step>
  bool ends_after(Step step) {
    try {
      step();
    } catch (...) {
      failure = failure ? failure : std::current_exception();
    }
    return failure != nullptr || request.has_seen_enough(reply.body);
  }

  template <void (Callbacks::*add)(std::string_view)>
  static std::size_t on_bytes(char* bytes, std::size_t /*one*/, std::size_t size, void* self) {
    auto& callbacks = *static_cast<Callbacks*>(self);
    return callbacks.ends_after([&] { (callbacks.*add)({bytes, size}); }) ? size + 1 : size;
  }

  static int on_tick(void* self, curl_off_t /*to_receive*/, curl_off_t /*received*/, curl_off_t /*to_send*/,
                     curl_off_t /*sent*/) {
    auto& callbacks = *static_cast<Callbacks*>(self);
    return callbacks.ends_after([&] { callbacks.pace(0); }) ? 1 : 0;
  }
};

void set_transport(CURL* transfer, const Request& request, const Authorities& authorities) {
  const auto set = [&](CURLoption option, auto value) { libcurl().set(transfer, option, value); };
  const Url& url = request.url;
  set(CURLOPT_URL, fmt::format("{}://{}{}{}", url.is_secure ? "https" : "http",
                               url.login ? url.login->reveal() + "@" : "", url.authority, url.target)
                       .c_str());
  set(CURLOPT_USERAGENT, fmt::format("digestry/{}", version()).c_str());
  set(CURLOPT_PATH_AS_IS, 1L);
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_BUFFERSIZE, 256L * 1024);
  set(CURLOPT_CONNECTTIMEOUT, request.timeout ? 15L : 10L);
  set(CURLOPT_TCP_KEEPALIVE, 1L);
  if (request.timeout) {
    // libcurl takes no more than an int holds, and would take 0 for no limit.
    set(CURLOPT_TIMEOUT_MS, std::clamp<long>(*request.timeout / std::chrono::milliseconds{1}, 1, INT_MAX));
  } else {
    set(CURLOPT_LOW_SPEED_LIMIT, 1L);
    set(CURLOPT_LOW_SPEED_TIME, 20L);
  }
  set(CURLOPT_SUPPRESS_CONNECT_HEADERS, 1L);
  set(CURLOPT_SSLVERSION, static_cast<long>(CURL_SSLVERSION_TLSv1_2));
  if (!url.is_secure || is_loopback(url.authority)) {
    set(CURLOPT_PROXY, "");
  }
  if (!request.netrc.empty()) {
    set(CURLOPT_NETRC, static_cast<long>(CURL_NETRC_OPTIONAL));
    set(CURLOPT_NETRC_FILE, request.netrc.c_str());
  }
  if (!authorities.file.empty()) {
    set(CURLOPT_CAINFO, authorities.file.c_str());
    if (authorities.replaces_the_systems) {
      set(CURLOPT_CAPATH, static_cast<const char*>(nullptr));
    }
  } else if (const auto file = environment("SSL_CERT_FILE")) {
    set(CURLOPT_CAINFO, file->c_str());
  }
}

Breakdown breakdown_of(CURLcode code, const Callbacks& seen) {
  if ((code == CURLE_PARTIAL_FILE || code == CURLE_HTTP2_STREAM) && seen.reply.is_success() &&
      !seen.has_body) {
    return Breakdown::empty;
  }
  if (code == CURLE_PEER_FAILED_VERIFICATION || code == CURLE_SSL_CACERT_BADFILE) {
    return Breakdown::certificate;
  }
  return code == CURLE_OPERATION_TIMEDOUT ? Breakdown::timeout : Breakdown::other;
}

}  // namespace

void Reply::add_head_line(std::string_view line) {
  if (line.starts_with("HTTP/")) {
    const std::vector<std::string_view> words = split_words(trim(line));
    *this = {static_cast<long>(words.size() > 1 ? parse_unsigned(words[1]).value_or(0) : 0)};
  } else if (const std::size_t colon = line.find(':');
             colon != std::string_view::npos && headers.size() < 1000) {
    std::string& value = headers[ascii_lower(line.substr(0, colon))];
    value.append(value.empty() ? "" : ", ").append(trim(line.substr(colon + 1)));
  }
}

Connection::Connection(Authorities authorities)
    : m_authorities(std::move(authorities)),
      m_handle(libcurl().curl_easy_init(), libcurl().curl_easy_cleanup) {}

Reply Connection::exchange(const Request& request, Receiver* receiver, const Pace& pace) {
  const auto set = [&](CURLoption option, auto value) { libcurl().set(m_handle.get(), option, value); };
  std::vector<std::string> lines = request.headers;
  std::vector<curl_slist> headers(lines.size());
  for (std::size_t i = 0; i < lines.size(); ++i) {
    if (lines[i].find_first_of("\r\n") != std::string::npos) {
      throw Error(Failure::malformed, "a credential or an ETag has a line break in it");
    }
    headers[i] = {lines[i].data(), i + 1 < lines.size() ? &headers[i + 1] : nullptr};
  }
  Callbacks callbacks{request, receiver, pace};
  std::array<char, CURL_ERROR_SIZE> detail{};
  set_transport(m_handle.get(), request, m_authorities);
  set(CURLOPT_HTTPHEADER, headers.empty() ? nullptr : headers.data());
  set(CURLOPT_NOBODY, request.method == "HEAD" ? 1L : 0L);
  if (request.method == "POST" || request.method == "PUT") {
    set(CURLOPT_POSTFIELDSIZE_LARGE, static_cast<curl_off_t>(request.body.size()));
    set(CURLOPT_POSTFIELDS, request.body.data());
    set(CURLOPT_CUSTOMREQUEST, request.method.c_str());
  }
  set(CURLOPT_HEADERFUNCTION, Callbacks::on_bytes<&Callbacks::add_header>);
  set(CURLOPT_WRITEFUNCTION, Callbacks::on_bytes<&Callbacks::add_body>);
  set(CURLOPT_XFERINFOFUNCTION, Callbacks::on_tick);
  for (const CURLoption context : {CURLOPT_HEADERDATA, CURLOPT_WRITEDATA, CURLOPT_XFERINFODATA}) {
    set(context, &callbacks);
  }
  set(CURLOPT_NOPROGRESS, 0L);
  set(CURLOPT_ERRORBUFFER, detail.data());
  const CURLcode code = libcurl().curl_easy_perform(m_handle.get());
  libcurl().curl_easy_reset(m_handle.get());  // Or it would keep pointers to this function's variables.
  if (callbacks.failure) {
    std::rethrow_exception(callbacks.failure);
  }
  if (code == CURLE_OK || request.has_seen_enough(callbacks.reply.body)) {
    return std::move(callbacks.reply);
  }
  // After a failure before connecting, libcurl 7.88 keeps its buffer, and then refuses to be told a size for
  // it.
  m_handle.reset(libcurl().curl_easy_init(), libcurl().curl_easy_cleanup);
  const char* const failure = libcurl().curl_easy_strerror(code);
  return {.breakdown = breakdown_of(code, callbacks),
          .failure = failure,
          .detail = detail.front() != '\0' ? detail.data() : failure};
}

}  // namespace digestry::net
