#include <algorithm>

#include "digestry/base/environment.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/url_parts.hpp"
#include "digestry/remote/client.hpp"
#include "digestry/remote/web/directory_index.hpp"

namespace digestry::remote {
namespace web {
namespace {

// libcurl finds the host's login in a .netrc.
class SiteProtocol final : public Protocol {
 public:
  explicit SiteProtocol(const AbsolutePath& address)
      : m_base(net::Url::parse(fmt::format("{}://{}", address.scheme(), address.store()))) {
    if (const auto text = secret_in_environment("DIGESTRY_NETRC")) {
      m_given_netrc = File::in_memory(*text + "\n");
    }
    m_netrc = m_given_netrc ? m_given_netrc.proc_path()
                            : environment("NETRC").value_or(home_directory() + "/.netrc");
  }

  net::Url base() override { return m_base; }
  void authorise(net::Request& request) override { request.netrc = m_netrc; }
  bool learn(const net::Request& /*request*/, const net::Reply& /*refusal*/) override { return false; }

 private:
  net::Url m_base;
  File m_given_netrc;
  std::string m_netrc;
};

std::optional<Timestamp> time_in(const net::Reply& reply, const std::string& header) {
  const std::string text = reply.header(header);
  return text.empty() ? std::nullopt : if_input_allows([&] { return parse_mail_time(text); });
}

// A server's times are whole seconds, so a file that has only just been written may change again under the
// same stamp, and gets none.
std::string stamp_of(std::optional<std::uint64_t> size, std::optional<Timestamp> modified,
                     std::string_view etag, const net::Reply& reply) {
  const bool is_young =
      modified && *modified + std::chrono::seconds{2} > time_in(reply, "date").value_or(now());
  if (!size || is_young || (!modified && etag.empty())) {
    return "";
  }
  return fmt::format("{} {} {}", *size, modified ? format_time(*modified) : "", etag);
}

Object described_by(const net::Reply& reply, const RelativePath& path) {
  const auto size = parse_unsigned(reply.header("content-length"));
  const auto modified = time_in(reply, "last-modified");
  return {path, size.value_or(0), "", stamp_of(size, modified, reply.header("etag"), reply),
          modified.value_or(Timestamp())};
}

std::string_view path_of(const net::Url& url) {
  return std::string_view(url.target).substr(0, url.target.find('?'));
}

// Many servers answer with a login page, or one of excuses, and still give the status 200.
bool is_page_in_place_of(const RelativePath& path, const net::Reply& reply, std::string_view start) {
  const bool is_labelled = ascii_lower(reply.header("content-type")).starts_with("text/html");
  const bool is_static = !reply.header("last-modified").empty() || !reply.header("etag").empty();
  if (!is_labelled && is_static) {
    return false;
  }
  const std::string text = ascii_lower(trim(start));
  if (!text.starts_with(is_labelled ? "<" : "<html") && !text.starts_with("<!doctype html")) {
    return false;
  }
  const std::string name = ascii_lower(path.name());
  const bool is_named_as_page = has_substring(name, "html") || has_substring(name, ".htm");
  const bool is_elsewhere =
      reply.redirected_to &&
      !percent_decode(path_of(*reply.redirected_to)).value_or("").ends_with(path.name());
  return !is_named_as_page || is_elsewhere || (!is_static && has_substring(text, "password"));
}

class Site final : public Store {
 public:
  Site(const AbsolutePath& address, const Settings& settings, Progress& progress)
      : m_protocol(address),
        m_exact_targets(settings.exact_targets),
        m_client(settings, progress),
        m_progress(progress) {}

  void list(const RelativePath& path, ListingScope reach, const std::function<bool(Object)>& visit) override {
    if (reach == ListingScope::at_and_beneath) {
      if (auto file = find(path)) {
        visit(std::move(*file));
        return;
      }
      if (!has_folder(path)) {
        return;
      }
    }
    Crawl crawl{visit};
    descend(path, read_index(path), crawl);
  }

  std::optional<Object> find(const RelativePath& path) override {
    const net::Reply reply = m_client.ask(m_protocol, question_for("HEAD", path));
    constexpr std::array without_head{403L, 405L, 501L};  // A signed link is often good for a GET alone.
    if (std::ranges::count(without_head, reply.status) > 0 && !is_directory(reply, path)) {
      return Object{path};
    }
    return is_absent(reply, path) ? std::nullopt : std::optional(described_by(reply, path));
  }

  bool has_folder(const RelativePath& path) override {
    const net::Reply reply = m_client.ask(
        m_protocol, {.method = "HEAD", .target = folder_target(path), .follows_redirects = false});
    return reply.status != 404 && reply.status != 410;
  }

  void spare_folders(const std::function<bool(const RelativePath&)>& is_spared) override {
    m_is_spared = is_spared;
  }

  Object named(const RelativePath& path) override { return {path}; }

  Content read(const Object& object, const ReadPlan& read_plan) override {
    Examination result = examine(object, "", read_plan);
    if (result.outcome != Examination::Outcome::read) {
      throw Error(Failure::absent,
                  "the server has no such file; to name a directory, end the address with a slash");
    }
    return std::move(result.content);
  }

  Examination examine(const Object& listed, const std::string& known_stamp,
                      const ReadPlan& read_plan) override {
    if (!known_stamp.empty()) {
      const std::optional<Object> present = listed.stamp.empty() ? find(listed.path) : listed;
      if (present && present->stamp == known_stamp) {
        return {.modified = present->modified};
      }
    }
    Download download(std::string(listed.path.name()), std::nullopt, read_plan, m_progress);
    const net::Reply reply = m_client.ask(m_protocol, question_for("GET", listed.path), &download);
    if (is_absent(reply, listed.path)) {
      return {Examination::Outcome::gone};
    }
    require_stored_bytes(listed.path, reply, download.start());
    Content content = download.finish();
    // A git id starts with the size, and a reply that only its connection's end delimits may have been cut.
    if (!download.has_size() && (reply.header("transfer-encoding").empty() ||
                                 std::ranges::any_of(read_plan.algorithms, &Algorithm::is_git_id))) {
      content = read_again(listed.path, content, read_plan);
    }
    download.hand_over_copy(content);
    const Object served = described_by(reply, listed.path);
    const bool is_as_listed =
        !listed.stamp.empty() && listed.size == content.size && listed.modified == served.modified;
    return {Examination::Outcome::read, std::move(content), is_as_listed ? listed.stamp : served.stamp,
            served.modified};
  }

  bool is_down() const override { return m_client.is_down(); }
  void abandon() override { m_client.abandon(); }

 private:
  struct Index {
    std::vector<IndexedName> names;
    net::Reply reply;
  };

  struct Crawl {
    const std::function<bool(Object)>& visit;
    std::vector<std::string> above;  // A digest of the names in each folder on the way down.
    std::size_t folders = 0;
    std::size_t loops = 0;
  };

  static std::string file_target(const RelativePath& path) {
    return "/" + percent_encode(path.bytes(), "/@:,=");
  }

  static std::string folder_target(const RelativePath& path) {
    return path.is_top() ? "/" : file_target(path) + "/";
  }

  Question question_for(const char* method, const RelativePath& path) {
    const std::string target = file_target(path);
    const auto exact = m_exact_targets.find(m_protocol.base().origin() + (path.is_top() ? "" : target));
    return {method, exact != m_exact_targets.end() ? exact->second : target, {"Accept-Encoding: identity"}};
  }

  static bool is_directory(const net::Reply& reply, const RelativePath& path) {
    return reply.redirected_to && percent_decode(path_of(*reply.redirected_to)) == "/" + path.bytes() + "/";
  }

  // Only the server's own word counts. A directory is no file either. Throws on any other failure.
  static bool is_absent(const net::Reply& reply, const RelativePath& path) {
    if (is_directory(reply, path) || (!reply.redirected_to && (reply.status == 404 || reply.status == 410))) {
      return true;
    }
    if (reply.status != 200) {
      throw refusal(reply, "", reply.redirected_to ? "the place to which it redirects" : "the server");
    }
    return false;
  }

  // Some servers label a stored .tar.gz as encoded, and its bytes are still the stored ones.
  static void require_stored_bytes(const RelativePath& path, const net::Reply& reply,
                                   std::string_view start) {
    const std::string encoding = ascii_lower(reply.header("content-encoding"));
    const auto is_named = [&](std::string_view ending) { return ascii_lower(path.name()).ends_with(ending); };
    const bool is_stored_so = encoding.ends_with("gzip")
                                  ? is_named("gz")
                                  : is_named("." + encoding) || is_named(".zst") || is_named(".z");
    if (!encoding.empty() && encoding != "identity" && !is_stored_so) {
      throw Error(Failure::unreadable,
                  "the server sends it only with a Content-Encoding, so its stored bytes are not known");
    }
    if (is_page_in_place_of(path, reply, start)) {
      throw Error(Failure::unreadable,
                  "the server answers with a web page in its place, such as a login page or the index of a "
                  "directory");
    }
  }

  Content read_again(const RelativePath& path, const Content& first, const ReadPlan& read_plan) {
    const ReadPlan without_copy{read_plan.algorithms};
    Progress counted_already;
    Download download(std::string(path.name()), first.size, without_copy, counted_already,
                      {algorithms::sha256});
    const auto second = tolerating(Failure::damaged, [&] {
      return is_absent(m_client.ask(m_protocol, question_for("GET", path), &download), path)
                 ? std::nullopt
                 : std::optional(download.finish());
    });
    if (!second || second->digests.at(algorithms::sha256) != first.digests.at(algorithms::sha256)) {
      throw Error(Failure::unstable,
                  "the server states no size, and sent other bytes when it was asked again");
    }
    return {first.size, second->digests.only(read_plan.algorithms)};
  }

  Index read_index(const RelativePath& folder) {
    net::Reply reply = m_client.ask(m_protocol, {.target = folder_target(folder),
                                                 .headers = {"Accept-Encoding: identity"},
                                                 .follows_redirects = false});
    if (reply.status / 100 == 3) {
      throw Error(Failure::unreadable,
                  "it cannot be listed: the server redirects elsewhere, as it may to a login page");
    }
    if (reply.status != 200) {
      throw Error(Failure::unreadable, "it cannot be listed: {}", refusal(reply, "", "the server").what());
    }
    return {read_directory_index(std::exchange(reply.body, {}), m_protocol.base().origin(), folder),
            std::move(reply)};
  }

  // False once the visitor has seen enough.
  bool descend(const RelativePath& folder, const Index& index, Crawl& crawl) {
    if (crawl.above.size() >= limits::site_depth || ++crawl.folders > limits::site_folders) {
      throw Error(Failure::limit, "its directories seem never to end: the limit is {} levels, and {} in all",
                  limits::site_depth, with_commas(limits::site_folders));
    }
    // A link to a directory above shows the same names again and again.
    constexpr std::ptrdiff_t most_repeats = 2;
    constexpr std::size_t most_loops = 100;
    const std::string names =
        hash_bytes(algorithms::sha256, join(each_converted(index.names, &IndexedName::name), "/"));
    if (index.names.size() > 1 && std::ranges::count(crawl.above, names) > most_repeats) {
      const Error endless(
          Failure::unreadable,
          "it repeats the directories above it, as a link to one of them would, and so never ends");
      return ++crawl.loops <= most_loops ? crawl.visit({.path = folder, .fault = endless})
                                         : throw endless.at(folder.bytes());
    }
    crawl.above.push_back(names);
    const bool goes_on = std::ranges::all_of(index.names, [&](const IndexedName& one) {
      const RelativePath path = folder / one.name;
      return one.is_directory ? enter(path, crawl)
                              : crawl.visit({path, one.size.value_or(0), "",
                                             stamp_of(one.size, one.modified, "", index.reply),
                                             one.modified.value_or(Timestamp())});
    });
    crawl.above.pop_back();
    return goes_on;
  }

  bool enter(const RelativePath& folder, Crawl& crawl) {
    if (m_is_spared && m_is_spared(folder)) {
      return true;
    }
    std::optional<Index> index;
    try {
      index = read_index(folder);
    } catch (const Error& error) {
      error.rethrow_if_cancelled();
      return crawl.visit({.path = folder, .fault = error});
    }
    return descend(folder, *index, crawl);
  }

  SiteProtocol m_protocol;
  ExactTargets m_exact_targets;
  Client m_client;
  Progress& m_progress;
  std::function<bool(const RelativePath&)> m_is_spared;
};

}  // namespace
}  // namespace web

std::unique_ptr<Store> open_site(const AbsolutePath& address, const Settings& settings, Progress& progress) {
  return std::make_unique<web::Site>(address, settings, progress);
}

}  // namespace digestry::remote
