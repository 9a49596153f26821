#pragma once

#include <future>

#include "digestry/remote/oci/repository.hpp"

namespace digestry::remote::oci {

// Follows tags to every platform's manifest, config and layers. What several images share is asked for once,
// by whichever thread comes to it first.
//
// A tag's stamp lists the parts that were read and found intact. While the registry still has those at their
// sizes, and the tag's digest is the same, nothing is read again.
class ImageWalk {
 public:
  explicit ImageWalk(ImageRepository& repository) : m_repository(repository) {}

  void recall(const std::string& stamp, bool is_in_doubt);
  Examination examine(const std::string& tag, const std::string& known_stamp, const ReadPlan& read_plan);

 private:
  // What reading one part has shown, and the parts that it refers to.
  struct Finding {
    Part part;
    std::vector<Descriptor> children;
    std::optional<Error> withheld;  // If nothing but empty replies show the fault.
  };

  template <typename Value>
  class Once {
   public:
    Value of(const Descriptor& descriptor, const std::function<Value()>& work);

   private:
    std::mutex m_mutex;
    std::map<std::tuple<std::string, std::uint64_t, bool>, std::shared_future<Value>> m_values;
  };

  bool is_unchanged(const std::string& tag, const std::string& stamp);
  // Its SHA-256, if an earlier scan has found it intact.
  std::string recalled(const Descriptor& descriptor) const;
  bool is_still_there(const Descriptor& descriptor);
  bool has_come_back(const Descriptor& blob);
  Finding read_part(const Descriptor& descriptor, const ReadPlan& read_plan);

  ImageRepository& m_repository;
  std::map<std::pair<std::string, std::uint64_t>, std::string> m_verified;  // SHA-256, by name and size.
  Once<bool> m_presence;
  Once<bool> m_later_presence;  // Of the blobs that were withheld.
  Once<Finding> m_findings;
};

}  // namespace digestry::remote::oci
