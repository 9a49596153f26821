#include "digestry/remote/oci/repository.hpp"

#include <algorithm>
#include <set>

#include "digestry/base/remote_address.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/text/document.hpp"

namespace digestry::remote::oci {
namespace {

std::string error_code_in(const net::Reply& reply) {
  return if_input_allows([&] {
           const Document document = Document::from_json(reply.body);
           const std::vector<Node> errors = document.top().items_of("errors").all();
           return std::string(errors.empty() ? "" : errors.front().text_of("code"));
         })
      .value_or("");
}

// Whether the registry says that it has no such thing. Throws on any other failure.
bool is_lacking(const net::Reply& reply) {
  const std::string code = reply.is_success() ? "" : error_code_in(reply);
  if (!reply.is_success() && (reply.status != 404 || code == "NAME_UNKNOWN")) {
    throw refusal(reply, code);
  }
  return reply.status == 404;
}

std::string stated_digest(const net::Reply& reply) {
  const std::string digest = reply.header("docker-content-digest");
  return is_blob_digest(digest) ? digest : "";
}

void add_names(std::string_view json, const std::string& key, bool (*is_valid)(std::string_view),
               std::set<std::string>& names) {
  const Document document = Document::from_json(json);
  const Node top = document.top();
  if (top.find("errors") || std::ranges::count(top.members().all(), key, &Node::key) == 0) {
    throw Error(Failure::malformed, "the reply is not a list of {}", key);
  }
  for (const Node name : top.items_of(key)) {
    if (!is_valid(name.text())) {
      throw name.error("is not a valid {}", key == "tags" ? "tag" : "name");
    }
    names.emplace(name.text());
  }
}

}  // namespace

std::vector<std::string> ImageRepository::tags() {
  return paged_names(m_protocol.path() + "/tags/list", "tags", is_tag);
}

std::vector<std::string> ImageRepository::catalog() {
  try {
    return paged_names("/v2/_catalog", "repositories", is_repository_name);
  } catch (const Error& error) {
    error.rethrow_if_cancelled();
    throw Error(
        error.failure() == Failure::absent ? Failure::unavailable : error.failure(),
        "{}; if the registry has no catalog, or none for this login, watch each repository by its name",
        error.what());
  }
}

std::vector<std::string> ImageRepository::paged_names(const std::string& first, const std::string& key,
                                                      bool (*is_valid)(std::string_view)) {
  constexpr int most_idle_pages = 1000;
  std::set<std::string> found;
  std::set<std::string> pages;
  int idle_pages = 0;
  for (std::optional url = m_protocol.base().resolve(first); url;) {
    const std::string target = url->origin() + url->target;
    if (!pages.insert(target).second || idle_pages > most_idle_pages) {
      throw Error(Failure::unavailable, "the pages of its listing repeat or never end");
    }
    const net::Reply reply = m_client.ask(m_protocol, {.target = target});
    if (reply.status != 200) {
      const std::string code = error_code_in(reply);
      const Error error = refusal(reply, code).at(fmt::format("its {} cannot be listed", key));
      throw code == "NAME_UNKNOWN" && pages.size() == 1 ? Error(Failure::absent, "{}", error.what()) : error;
    }
    try {
      const std::size_t before = found.size();
      add_names(reply.body, key, is_valid, found);
      idle_pages = found.size() == before ? idle_pages + 1 : 0;
      const std::string next = next_link(reply.header("link"));
      url = next.empty() ? std::nullopt : std::optional(url->resolve(next));
    } catch (const Error& error) {
      throw Error(Failure::unavailable, "a page of its listing is damaged: {}", error.what());
    }
    if (found.size() > limits::registry_names) {
      throw Error(Failure::limit, "it lists more than the limit of {} {}",
                  with_commas(limits::registry_names), key);
    }
  }
  return {found.begin(), found.end()};
}

// With fewer types, a registry would give one platform's manifest for an index, or nothing.
Question ImageRepository::question_for(const char* method, const std::string& reference,
                                       bool is_manifest) const {
  Question question{
      method, fmt::format("{}/{}/{}", m_protocol.path(), is_manifest ? "manifests" : "blobs", reference)};
  if (is_manifest) {
    question.headers = {
        "Accept: application/vnd.oci.image.index.v1+json, application/vnd.oci.image.manifest.v1+json, "
        "application/vnd.docker.distribution.manifest.list.v2+json, "
        "application/vnd.docker.distribution.manifest.v2+json"};
    question.most_bytes = limits::manifest_bytes;
  }
  question.may_stay_empty = !is_manifest;
  return question;
}

std::optional<ImageRepository::Head> ImageRepository::head(const std::string& reference) {
  const net::Reply reply = m_client.ask(m_protocol, question_for("HEAD", reference, true));
  if (is_lacking(reply)) {
    return std::nullopt;
  }
  // Some proxies state a length of 0 in each reply to a HEAD.
  const auto size = parse_unsigned(reply.header("content-length"));
  return Head{stated_digest(reply), size == 0 ? std::nullopt : size};
}

bool ImageRepository::has(const Descriptor& part) {
  const auto found = part.is_manifest ? head(part.digest) : probe_blob(part);
  return found && found->size.value_or(part.size) == part.size;
}

std::optional<ImageRepository::Head> ImageRepository::probe_blob(const Descriptor& descriptor) {
  Question question = question_for("GET", descriptor.digest, false);
  question.headers.push_back(
      fmt::format("Range: bytes={0}-{0}", std::max<std::uint64_t>(descriptor.size, 1) - 1));
  // A server may ignore the range. This much has room for an error's code.
  question.has_seen_enough = [](std::string_view body) { return body.size() > 16 * limits::kib; };
  const net::Reply reply = m_client.ask(m_protocol, question);
  if (reply.status == 416) {  // It has no such byte, which is right only for an empty blob.
    return Head{.size = 0};
  }
  if (reply.breakdown == net::Breakdown::empty || is_lacking(reply)) {
    return std::nullopt;
  }
  const std::string range = reply.header("content-range");
  return Head{.size = parse_unsigned(reply.status == 206 ? range.substr(range.rfind('/') + 1)
                                                         : reply.header("content-length"))};
}

std::optional<ImageRepository::Served> ImageRepository::manifest(const std::string& reference) {
  net::Reply reply = m_client.ask(m_protocol, question_for("GET", reference, true));
  if (is_lacking(reply)) {
    return std::nullopt;
  }
  m_progress.advance({1, reply.body.size()});
  Served served{std::move(reply.body), is_blob_digest(reference) ? reference : stated_digest(reply)};
  const auto is_intact = [&] { return served.digest.empty() || has_digest(served.bytes, served.digest); };
  served.is_intact = is_intact();
  if (auto payload = payload_of_schema_1(served.bytes);
      payload && (served.digest.empty() || !served.is_intact)) {
    served.bytes = std::move(*payload);
    served.is_intact = is_intact();
    served.was_signed = true;
  }
  return served;
}

std::optional<Content> ImageRepository::blob(const Descriptor& descriptor, const ReadPlan& read_plan) {
  const DigestSet claimed = digest_named(descriptor.digest);
  Download download(descriptor.digest, descriptor.size, read_plan, m_progress, claimed.algorithms());
  const net::Reply reply = m_client.ask(m_protocol, question_for("GET", descriptor.digest, false), &download);
  if (reply.breakdown == net::Breakdown::empty) {
    throw WithheldBlob(download.furthest());
  }
  if (is_lacking(reply)) {
    return std::nullopt;
  }
  const Content content = download.finish();
  if (content.digests.only(claimed.algorithms()) != claimed) {
    throw Error(Failure::damaged, "its content does not match its digest");
  }
  download.hand_over_copy(content);
  return content;
}

}  // namespace digestry::remote::oci
