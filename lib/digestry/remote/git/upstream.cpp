#include "digestry/remote/git/upstream.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <filesystem>

#include "digestry/base/environment.hpp"
#include "digestry/base/file.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/base/process.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/base/url_parts.hpp"
#include "digestry/net/url.hpp"

namespace digestry::remote::git {
namespace {

constexpr Duration longest_silence = std::chrono::minutes{2};

// As in a hook, they would lead git to another repository than the mirror. See `git rev-parse
// --local-env-vars`.
constexpr std::string_view variables_of_a_repository =
    "GIT_ALTERNATE_OBJECT_DIRECTORIES GIT_COMMON_DIR GIT_DEFAULT_REF_FORMAT GIT_DIR GIT_GRAFT_FILE "
    "GIT_INDEX_FILE GIT_NAMESPACE "
    "GIT_OBJECT_DIRECTORY GIT_PREFIX GIT_QUARANTINE_PATH GIT_REPLACE_REF_BASE GIT_SHALLOW_FILE GIT_WORK_TREE";

std::uint64_t size_of(const File& file) {
  struct stat status {};
  return ::fstat(file.descriptor(), &status) == 0 ? status.st_size : 0;
}

// The few lines that say why git failed. What the server itself says, and what a trace shows, may quote a
// credential.
std::string cause_in(std::string_view complaints) {
  constexpr std::size_t most_lines = 3;
  constexpr std::array signs{"fatal: ", "error: ", "ssh: ", "Host key verification", "Permission denied"};
  std::vector<std::string> lines;
  for (std::string_view line : split_lines(complaints)) {
    line = trim(line.substr(line.rfind('\r', line.size() - 2) + 1));
    const bool is_telling =
        std::ranges::any_of(signs, [&](std::string_view sign) { return line.starts_with(sign); }) ||
        line.ends_with("(publickey).");
    if (is_telling && lines.size() < most_lines) {
      consume(line, "fatal: ");
      lines.push_back(without_credentials(line).substr(0, 300));
    }
  }
  return lines.empty() ? "it gives no reason" : join(lines, "; ");
}

// A git that was killed leaves its locks behind. Only one scan of a root runs at a time.
void remove_locks(const std::filesystem::path& mirror) {
  std::error_code failure;
  std::vector<std::filesystem::path> locks{mirror / "packed-refs.lock", mirror / "HEAD.lock",
                                           mirror / "config.lock"};
  for (std::filesystem::recursive_directory_iterator one(mirror / "refs", failure);
       !failure && one != end(one); one.increment(failure)) {
    if (one->path().extension() == ".lock") {
      locks.push_back(one->path());
    }
  }
  std::ranges::for_each(locks,
                        [&](const std::filesystem::path& lock) { std::filesystem::remove(lock, failure); });
}

}  // namespace

Upstream::Upstream(const AbsolutePath& address, const Settings& settings, const Progress& progress)
    : m_url(address.bytes().substr(std::string_view("git+").size())),
      m_settings{"core.hooksPath=/dev/null",   "core.fsmonitor=",
                 "gc.autoDetach=false",        "maintenance.autoDetach=false",
                 "gc.pruneExpire=never",       "http.lowSpeedLimit=1",
                 "http.lowSpeedTime=30",       "init.defaultRefFormat=files",
                 "fetch.recurseSubmodules=no", "transfer.bundleURI=false"},
      m_variables(inherited_environment(Secrets::withhold_our_own)),
      m_progress(progress) {
  const UrlParts url = split_url(m_url);
  const bool is_loopback = net::is_loopback(url.authority);
  if (!settings.allows_plain_http.value_or(false) && !(is_loopback && url.scheme == "http")) {
    if (url.scheme == "http") {
      throw Error(Failure::usage, "plain HTTP is allowed only on loopback, unless you pass --plain-http");
    }
    m_settings.emplace_back("protocol.http.allow=never");
  }
  if (is_loopback) {
    m_settings.emplace_back("http.proxy=");
  }
  std::vector<std::string> own{"GIT_TERMINAL_PROMPT=0", "LC_ALL=C"};
  if (!settings.ca_file.value_or("").empty()) {
    own.push_back("GIT_SSL_CAINFO=" + *settings.ca_file);
  }
  std::erase_if(m_variables, [&](std::string_view variable) {
    const std::string_view name = take_until(variable, "=");
    return std::ranges::count(split_words(variables_of_a_repository), name) > 0 ||
           std::ranges::any_of(own, [&](std::string_view one) { return take_until(one, "=") == name; });
  });
  m_variables.insert(m_variables.end(), own.begin(), own.end());
}

std::string Upstream::run(const std::vector<std::string>& arguments) const {
  std::vector<std::string> words{"git"};
  for (const std::string& setting : m_settings) {
    words.insert(words.end(), {"-c", setting});
  }
  words.insert(words.end(), arguments.begin(), arguments.end());
  const File nothing = File::open("/dev/null", O_RDONLY);
  const File output = File::in_memory();
  const File complaints = File::in_memory();
  ChildProcess git(std::move(words), {nothing.descriptor(), output.descriptor(), complaints.descriptor()},
                   m_variables);
  std::optional<ExitStatus> status;
  std::uint64_t heard = 0;
  for (Deadline deadline = deadline_in(longest_silence); !status;) {
    status = git.wait_for(std::chrono::milliseconds{100});
    m_progress.throw_if_cancelled();
    const std::uint64_t said = size_of(output) + size_of(complaints);
    if (said > limits::listing_page_bytes) {
      throw Error(Failure::limit, "git prints more than the limit of {} bytes for it",
                  limits::listing_page_bytes);
    }
    if (std::exchange(heard, said) != said) {
      deadline = deadline_in(longest_silence);
    } else if (!status && has_passed(deadline)) {
      throw Error(Failure::unavailable, "git has heard nothing from it for {}",
                  format_duration(longest_silence));
    }
  }
  if (status->code != 0) {
    throw Error(Failure::unavailable, "git cannot fetch it: {}",
                cause_in(complaints.read_at(0, size_of(complaints))));
  }
  return output.read_at(0, size_of(output));
}

// A forge serves the commits of forks under refs/pull/, so no other refs are asked for.
Upstream::Refs Upstream::list() const {
  const std::string text = run({"ls-remote", "--heads", "--tags", "--refs", m_url});
  Refs refs;
  for (const std::string_view line : split_lines(text)) {
    if (const std::vector<std::string_view> words = split_words(line); words.size() == 2) {
      refs.emplace(words[1], words[0]);
    }
  }
  if (refs.empty()) {
    throw Error(Failure::unavailable,
                "it lists no branch or tag, so nothing was checked; is the address right?");
  }
  return refs;
}

void Upstream::fetch_into(const std::string& mirror, const Refs& listed) const {
  constexpr std::size_t sha1_digits = 40;
  if (std::error_code failure; !std::filesystem::exists(mirror + "/objects/pack", failure)) {
    ::mkdir(std::filesystem::path(mirror).parent_path().c_str(), S_IRWXU);
    remove_locks(mirror);
    run({"init", "--quiet", "--bare", "--template=",
         listed.begin()->second.size() == sha1_digits ? "--object-format=sha1" : "--object-format=sha256",
         mirror});
  }
  remove_locks(mirror);
  const std::string place = "--git-dir=" + mirror;
  run({place, "fetch", "--progress", "--prune", "--no-tags", "--no-write-fetch-head", "--update-shallow",
       m_url, "+refs/heads/*:refs/heads/*", "+refs/tags/*:refs/tags/*"});
  const std::string head = run({"ls-remote", "--symref", m_url, "HEAD"});
  const auto has_id_of_head = [&](const Refs::value_type& ref) {
    return ref.first.starts_with("refs/heads/") && head.starts_with(ref.second + "\tHEAD");
  };
  std::string branch;
  if (std::string_view rest = head; consume(rest, "ref: ") && rest.starts_with("refs/heads/")) {
    branch = take_until(rest, "\t");
  } else if (std::ranges::count_if(listed, has_id_of_head) == 1) {  // An old server does not name it.
    branch = std::ranges::find_if(listed, has_id_of_head)->first;
  }
  run({place, "symbolic-ref", "HEAD", branch.empty() ? "refs/heads/main" : branch});
}

}  // namespace digestry::remote::git
