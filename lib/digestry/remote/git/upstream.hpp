#pragma once

#include <map>
#include <string>
#include <vector>

#include "digestry/base/path.hpp"
#include "digestry/base/progress.hpp"
#include "digestry/remote/settings.hpp"

namespace digestry::remote::git {

// A repository on somebody else's server. It is reached through the git program, so that the user's own
// credentials and settings apply.
class Upstream {
 public:
  using Refs = std::map<std::string, std::string>;  // The hex id of each, by its full name.

  // `progress` has to outlast it. Throws if the address needs --plain-http.
  Upstream(const AbsolutePath& address, const Settings& settings, const Progress& progress);

  // Its branches and tags. Throws if it has none, since a server that is out of order may say so too.
  Refs list() const;

  // Gives a bare repository, which is made if need be, the same branches, tags and HEAD. `listed` is from
  // list().
  void fetch_into(const std::string& mirror, const Refs& listed) const;

 private:
  std::string run(const std::vector<std::string>& arguments) const;

  std::string m_url;
  std::vector<std::string> m_settings;
  std::vector<std::string> m_variables;
  const Progress& m_progress;
};

}  // namespace digestry::remote::git
