#pragma once

#include "digestry/remote/oci/manifest.hpp"
#include "digestry/remote/oci/protocol.hpp"

namespace digestry::remote::oci {

// The registry promises a blob's bytes, and at each try sends none of them, or none past some place. Docker's
// does so when its cache of descriptors remembers more than its storage has.
struct WithheldBlob : Error {
  explicit WithheldBlob(std::uint64_t sent)
      : Error(Failure::unavailable, "the registry sends only {} of the bytes that it promises", sent),
        has_start(sent > 0) {}

  bool has_start;
};

// The requests that a repository of a registry answers. Any thread may make them.
class ImageRepository {
 public:
  // What the registry says it has under a name.
  struct Head {
    std::string digest;  // Empty if it does not say.
    std::optional<std::uint64_t> size;
  };

  struct Served {
    std::string bytes;
    std::string digest;  // The one that it is meant to have, if that is known.
    bool is_intact = false;
    bool was_signed = false;  // It is of schema 1, and `bytes` are without the signatures that came in it.
  };

  // As for RegistryProtocol. `client` has to outlast it.
  ImageRepository(std::string_view address, const Settings& settings, Client& client, Progress& progress,
                  std::optional<net::Url> base = {})
      : m_client(client), m_protocol(address, settings, client, std::move(base)), m_progress(progress) {}

  net::Url base() { return m_protocol.base(); }

  // The names of all the registry's repositories.
  std::vector<std::string> catalog();
  // Throws Failure::absent if the registry knows of no such repository.
  std::vector<std::string> tags();
  // These give nothing if the registry lacks it. `reference` is a tag or a digest.
  std::optional<Head> head(const std::string& reference);  // Of a manifest.
  std::optional<Served> manifest(const std::string& reference);
  // Throws Failure::damaged if it has other bytes than the descriptor says, or WithheldBlob.
  std::optional<Content> blob(const Descriptor& descriptor, const ReadPlan& read_plan);

  // Whether it has the part at that size. The part is not read.
  bool has(const Descriptor& part);

 private:
  std::vector<std::string> paged_names(const std::string& first, const std::string& key,
                                       bool (*is_valid)(std::string_view));
  Question question_for(const char* method, const std::string& reference, bool is_manifest) const;
  // Asks for its last byte, wherever the registry sends us for that. A registry may answer a HEAD from a
  // cache or a database, which does not know what its storage has lost.
  std::optional<Head> probe_blob(const Descriptor& descriptor);

  Client& m_client;
  RegistryProtocol m_protocol;
  Progress& m_progress;
};

}  // namespace digestry::remote::oci
