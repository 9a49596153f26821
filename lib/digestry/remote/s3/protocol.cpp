#include "digestry/remote/s3/protocol.hpp"

#include "digestry/base/strings.hpp"
#include "digestry/digest/libcrypto.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::remote::s3 {
namespace {

std::string hmac_sha256(std::string_view key, std::string_view message) {
  std::string code(algorithms::sha256.size(), '\0');
  if (libcrypto().HMAC(libcrypto().EVP_get_digestbyname("sha256"), key.data(), static_cast<int>(key.size()),
                       reinterpret_cast<const unsigned char*>(message.data()), message.size(),
                       reinterpret_cast<unsigned char*>(code.data()), nullptr) == nullptr) {
    throw Error(Failure::unavailable, "cannot compute an HMAC");
  }
  return code;
}

// A region becomes part of a host's name, so a server must not be able to put anything else there.
bool is_region(std::string_view text) {
  return !text.empty() &&
         text.find_first_not_of("abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_") ==
             std::string_view::npos;
}

}  // namespace

void sign_request(net::Request& request, const Credentials& credentials, std::string_view region,
                  Timestamp time) {
  const auto hex_digest = [](std::string_view text) { return to_hex(hash_bytes(algorithms::sha256, text)); };
  std::string date = format_time(time).substr(0, std::string_view("2013-05-24T00:00:00").size()) + "Z";
  std::erase_if(date, [](char one) { return one == '-' || one == ':'; });
  std::vector<std::string> headers{"x-amz-content-sha256:" + hex_digest(""), "x-amz-date:" + date};
  std::string names = "host;x-amz-content-sha256;x-amz-date";
  if (!credentials.token.reveal().empty()) {
    headers.push_back("x-amz-security-token:" + credentials.token.reveal());
    names += ";x-amz-security-token";
  }
  const std::string_view target = request.url.target;
  const std::size_t mark = std::min(target.find('?'), target.size());
  const std::string canonical =
      fmt::format("{}\n{}\n{}\nhost:{}\n{}\n\n{}\n{}", request.method, target.substr(0, mark),
                  target.substr(std::min(mark + 1, target.size())), request.url.authority,
                  join(headers, "\n"), names, hex_digest(""));
  const std::string scope = fmt::format("{}/{}/s3/aws4_request", date.substr(0, 8), region);
  std::string key = "AWS4" + credentials.secret.reveal();
  for (const std::string_view part : split(scope, '/')) {
    key = hmac_sha256(key, part);
  }
  const std::string signature =
      hmac_sha256(key, fmt::format("AWS4-HMAC-SHA256\n{}\n{}\n{}", date, scope, hex_digest(canonical)));
  request.headers.insert(request.headers.end(), headers.begin(), headers.end());
  request.headers.push_back(
      fmt::format("Authorization: AWS4-HMAC-SHA256 Credential={}/{},SignedHeaders={},Signature={}",
                  credentials.key_id.reveal(), scope, names, to_hex(signature)));
}

std::string error_field(const net::Reply& reply, std::string_view name) {
  const std::string tag = fmt::format("<{}>", name);
  const std::size_t start = reply.body.find(tag);
  const std::string rest = start == std::string::npos ? "" : reply.body.substr(start + tag.size(), 100);
  return rest.substr(0, rest.find('<'));
}

BucketProtocol::BucketProtocol(std::string bucket, const std::string& endpoint)
    : m_bucket(std::move(bucket)) {
  const Profile profile = load_profile();
  m_credentials = find_credentials(profile);
  m_region = find_region(profile);
  if (!is_region(m_region)) {
    throw Error(Failure::usage, "'{}' is not the name of a region", m_region);
  }
  if (!endpoint.empty()) {
    m_endpoint = net::Url::parse(endpoint);
    m_path = m_endpoint->target.substr(0, m_endpoint->target.find_last_not_of('/') + 1);
  }
  // With a dot, its host would not fit AWS's certificate.
  if (m_endpoint || m_bucket.find_first_of("._") != std::string::npos || m_bucket != ascii_lower(m_bucket)) {
    m_path += "/" + m_bucket;
  }
}

bool BucketProtocol::is_anonymous() {
  const std::scoped_lock lock(m_mutex);
  return !m_credentials;
}

net::Url BucketProtocol::base() {
  const std::scoped_lock lock(m_mutex);
  return m_endpoint ? *m_endpoint
                    : net::Url::parse(fmt::format("https://{}s3.{}.amazonaws.com{}",
                                                  m_path.empty() ? m_bucket + "." : "", m_region,
                                                  m_region.starts_with("cn-") ? ".cn" : ""));
}

void BucketProtocol::authorise(net::Request& request) {
  std::unique_lock lock(m_mutex);
  const auto [credentials, region, time] = std::tuple(m_credentials, m_region, now() + m_skew);
  lock.unlock();
  // A link that the server has signed takes no second signature.
  if (credentials && request.url.target.find("X-Amz-Signature=") == std::string::npos) {
    sign_request(request, *credentials, region, time);
  }
}

// The reply to a HEAD has no body, so its headers count too.
bool BucketProtocol::learn(const net::Request& request, const net::Reply& refusal) {
  const std::scoped_lock lock(m_mutex);
  const std::string code = error_field(refusal, "Code");
  const std::string region = refusal.header("x-amz-bucket-region").empty()
                                 ? error_field(refusal, "Region")
                                 : refusal.header("x-amz-bucket-region");
  const bool was_for_it = m_credentials && !request.headers.empty()
                              ? request.headers.back().find("/" + region + "/s3/") != std::string::npos
                              : region == m_region;
  if ((refusal.status == 301 || refusal.status == 307 || refusal.status == 400) && is_region(region) &&
      !was_for_it) {
    m_region = region;
    return true;
  }
  if (const auto time = if_input_allows([&] { return parse_mail_time(refusal.header("date")); });
      time && refusal.status == 403 &&
      (code == "RequestTimeTooSkewed" ||
       (code.empty() && std::chrono::abs(*time - now()) > std::chrono::minutes{10}))) {
    m_skew = *time - now();
    return true;
  }
  if (code == "ExpiredToken" || (code.empty() && refusal.status == 400 && m_credentials)) {
    m_credentials = find_credentials(load_profile());
    return true;
  }
  return false;
}

}  // namespace digestry::remote::s3
