#pragma once

#include "digestry/index/files/contents.hpp"
#include "digestry/index/roots/problems.hpp"

// The members of archives. They are stored by the archive's content, so each is opened once, wherever it
// lies.
namespace digestry::index {

struct ArchiveListing {
  Version archive;
  std::vector<Entry> files;
};

// Nothing unless an archive with these bytes has been opened with a root's settings. Otherwise why not all of
// its members are known, which is empty if they are.
std::optional<std::string> find_archive_outcome(const View& view, const RootSettings& settings,
                                                const Version& archive);

// `listings` are what could be read of the archive and of those nested in it.
void store_archive(Transaction& transaction, const RootSettings& settings, const Version& archive,
                   const std::vector<ArchiveListing>& listings, const std::optional<std::string>& error);

struct Container {
  ContentId archive{};
  RelativePath member;
};

std::vector<Container> load_containers(const View& view, ContentId member, std::size_t limit);

// The archives in the root now whose members could not all be read.
std::vector<Problem> load_archive_problems(const View& view, const Root& root);

}  // namespace digestry::index
