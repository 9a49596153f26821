#pragma once

#include <memory>

#include "digestry/api/service.hpp"
#include "digestry/client/remote_service.hpp"
#include "digestry/index/db/index_files.hpp"

namespace digestry::client {

// What is not given here is taken from the environment, and then from the defaults.
struct IndexChoice {
  std::optional<std::string> db;
  std::optional<std::string> server;
  std::optional<std::string> server_ca;
  std::optional<Duration> wait;
  std::optional<Secret> token;
};

// The chosen index. Each request goes to the daemon that holds it just then, or else opens it for just as
// long as it takes.
//
// Only `watch`, `import` and the callers of allow_creation make an index: a new one answers from nothing.
class IndexService : public api::Service {
 public:
  // Tells the user why something takes long, or is not as expected.
  using Notify = void (*)(std::string_view sentence);

  explicit IndexService(
      const IndexChoice& choice, Notify notify = [](std::string_view) {});

  // For a command that will store something, and asks questions on the way.
  void allow_creation();
  // Throws if the index is the system daemon's, and that is closed to this user.
  void require_access() const;

  api::AnyAnswer answer(const api::AnyRequest& request) override;
  // If not, it answers from a copy of the index, and a second page would not see what the first had found.
  bool keeps_its_scans() const;

  // Null if no daemon would get a request now.
  std::unique_ptr<api::Service> daemon() const { return daemon(m_timeout); }
  std::unique_ptr<api::Service> daemon(std::optional<Duration> timeout) const;
  bool is_on_network() const { return std::holds_alternative<net::ServerUrl>(m_target); }
  // Nothing if a daemon was chosen rather than an index.
  std::optional<index::IndexFiles> files() const;
  // Of the scans that this process does itself.
  const Progress& progress() const { return m_progress; }

 private:
  void choose_default();
  api::AnyAnswer answer_alone(const api::AnyRequest& request, const AbsolutePath& file);

  Notify m_notify;
  std::variant<index::IndexFiles, AbsolutePath, net::ServerUrl> m_target;
  std::optional<Duration> m_timeout;  // For each request.
  bool m_is_unstarted = false;        // The target is the user's default index, which does not exist.
  std::optional<Error> m_shut_out;    // Why the system's daemon could not be asked instead.
  bool m_may_create = false;
  Progress m_progress;
};

// Asks, and asks again with what the service wants and only the caller can give: more of the subject, which
// was read by `spec`, and whether somebody whom the caller trusts has signed a tag. The last answer stands.
api::MatchAnswer match_subject(api::Service& service, api::MatchRequest question, const SubjectSpec& spec,
                               const sign::Trust& trust = {});

}  // namespace digestry::client
