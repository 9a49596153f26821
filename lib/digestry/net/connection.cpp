#include "digestry/net/connection.hpp"

#include <array>

#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/net/libcurl.hpp"

namespace digestry::net {
namespace {

// What libcurl calls back. No exception may pass through that, so one is kept until it has returned.
struct Arrival {
  const Request& request;
  Receiver* receiver;
  const Connection::Pace& pace;
  Reply reply;
  std::exception_ptr failure;

  void add_header(std::string_view line) {
    if (line.starts_with("HTTP/")) {
      const std::vector<std::string_view> words = split_words(trim(line));
      reply = {static_cast<long>(words.size() > 1 ? parse_unsigned(words[1]).value_or(0) : 0)};
    } else if (const std::size_t colon = line.find(':');
               colon != std::string_view::npos && reply.headers.size() < 1000) {
      std::string& value = reply.headers[ascii_lower(line.substr(0, colon))];
      value.append(value.empty() ? "" : ", ").append(trim(line.substr(colon + 1)));
    } else if (trim(line).empty() && reply.is_success() && receiver != nullptr) {
      receiver->begin(reply);
    }
  }

  void add_body(std::string_view block) {
    pace(block.size());
    if (reply.is_success() && receiver != nullptr) {
      receiver->take(block);
    } else if (reply.body.append(block).size() > request.most_bytes) {
      throw Error(Failure::limit, "the reply is larger than the limit of {} bytes", request.most_bytes);
    }
  }

  template <typename Step>
  bool holds_back(Step step) {
    try {
      step();
    } catch (...) {
      failure = failure ? failure : std::current_exception();
    }
    return failure != nullptr;
  }

  template <void (Arrival::*add)(std::string_view)>
  static std::size_t on_bytes(char* bytes, std::size_t /*one*/, std::size_t size, void* self) {
    auto& arrival = *static_cast<Arrival*>(self);
    return arrival.holds_back([&] { (arrival.*add)({bytes, size}); }) ? size + 1 : size;
  }

  static int on_tick(void* self, curl_off_t /*to_receive*/, curl_off_t /*received*/, curl_off_t /*to_send*/,
                     curl_off_t /*sent*/) {
    auto& arrival = *static_cast<Arrival*>(self);
    return arrival.holds_back([&] { arrival.pace(0); }) ? 1 : 0;
  }
};

void set_manners(CURL* transfer, const Url& url, const std::string& ca_file) {
  const auto set = [&](CURLoption option, auto value) { libcurl().set(transfer, option, value); };
  set(CURLOPT_USERAGENT, fmt::format("digestry/{}", version()).c_str());
  set(CURLOPT_PATH_AS_IS, 1L);
  set(CURLOPT_NOSIGNAL, 1L);
  set(CURLOPT_BUFFERSIZE, 256L * 1024);
  set(CURLOPT_CONNECTTIMEOUT, 10L);
  set(CURLOPT_LOW_SPEED_LIMIT, 1L);
  set(CURLOPT_LOW_SPEED_TIME, 20L);
  set(CURLOPT_SUPPRESS_CONNECT_HEADERS, 1L);
  set(CURLOPT_SSLVERSION, static_cast<long>(CURL_SSLVERSION_TLSv1_2));
  if (!url.is_secure || is_loopback(url.authority)) {
    set(CURLOPT_PROXY, "");
  }
  if (!ca_file.empty()) {
    set(CURLOPT_CAINFO, ca_file.c_str());
  }
}

}  // namespace

Connection::Connection(std::string ca_file)
    : m_ca_file(std::move(ca_file)), m_handle(CurlHandle(libcurl().curl_easy_init())) {}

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
  Arrival arrival{request, receiver, pace};
  std::array<char, CURL_ERROR_SIZE> detail{};
  set_manners(m_handle.get(), request.url, m_ca_file);
  set(CURLOPT_URL, (request.url.origin() + request.url.target).c_str());
  set(CURLOPT_HTTPHEADER, headers.empty() ? nullptr : headers.data());
  set(CURLOPT_NOBODY, request.method == "HEAD" ? 1L : 0L);
  if (request.method == "POST" || request.method == "PUT") {
    set(CURLOPT_POSTFIELDS, request.form.c_str());
    set(CURLOPT_CUSTOMREQUEST, request.method.c_str());
  }
  set(CURLOPT_HEADERFUNCTION, Arrival::on_bytes<&Arrival::add_header>);
  set(CURLOPT_WRITEFUNCTION, Arrival::on_bytes<&Arrival::add_body>);
  set(CURLOPT_XFERINFOFUNCTION, Arrival::on_tick);
  for (const CURLoption context : {CURLOPT_HEADERDATA, CURLOPT_WRITEDATA, CURLOPT_XFERINFODATA}) {
    set(context, &arrival);
  }
  set(CURLOPT_NOPROGRESS, 0L);
  set(CURLOPT_ERRORBUFFER, detail.data());
  const CURLcode code = libcurl().curl_easy_perform(m_handle.get());
  libcurl().curl_easy_reset(m_handle.get());  // It would go on pointing to what is about to end.
  if (arrival.failure) {
    std::rethrow_exception(arrival.failure);
  }
  if (code == CURLE_OK) {
    return std::move(arrival.reply);
  }
  if (code == CURLE_PEER_FAILED_VERIFICATION || code == CURLE_SSL_CACERT_BADFILE) {
    throw Error(Failure::denied, "{}: {}; --ca-file names a private authority", request.url.origin(),
                detail.data());
  }
  return {.failure = libcurl().curl_easy_strerror(
              code)};  // The detail has times in it, and would be news each time.
}

}  // namespace digestry::net
