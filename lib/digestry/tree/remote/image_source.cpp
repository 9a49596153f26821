#include <map>

#include "digestry/base/strings.hpp"
#include "digestry/tree/archive/member_reader.hpp"
#include "digestry/tree/remote/remote_subject.hpp"

namespace digestry::inline tree {
namespace {

// By the OCI image specification's "Image Layer Filesystem Changeset".
class LayeredTree {
 public:
  void add_layer(MemberReader& reader) {
    ++m_layer;
    reader.for_each([&](const MemberHeader& header) { add(header, reader); });
  }

  TreeReading reading(const Shape& shape) && {
    TreeReading result;
    std::vector<Entry> entries;
    for (auto& [bytes, name] : m_names) {
      RelativePath path(bytes);
      const FileMode mode = name.version.mode;
      if (!mode.is_directory() && shape.drops(path, false)) {
        result.excluded.push_back(std::move(path));
      } else if (mode.is_file() || mode.is_symlink()) {
        entries.push_back({std::move(path), std::move(name.version)});
      } else if (!mode.is_directory()) {
        result.skipped.push_back({std::move(path), mode});
      }
    }
    result.manifest = shape.apply(Manifest(std::move(entries)).take_entries());
    return result;
  }

 private:
  struct Name {
    Version version;
    int layer = 0;
  };

  static RelativePath path_in_image(std::string_view name) {
    return RelativePath(name.substr(std::min(name.find_first_not_of('/'), name.size())));
  }

  void add(const MemberHeader& header, MemberReader& reader) {
    if (!header.ambiguity.empty() || header.is_encrypted) {
      throw Error(Failure::malformed, "{}", header.is_encrypted ? "is encrypted" : header.ambiguity);
    }
    const RelativePath path = path_in_image(header.name);
    // Some runtimes would follow a link there, and others put a directory in its place.
    for (RelativePath above = path.parent(); !above.is_top(); above = above.parent()) {
      if (const auto found = m_names.find(above.bytes());
          found != m_names.end() && !found->second.version.mode.is_directory()) {
        throw Error(Failure::malformed, "it lies beneath '{}', which is {}", above.bytes(),
                    found->second.version.mode.description());
      }
    }
    if (std::string_view hidden = path.name(); hidden == ".wh..wh..opq") {
      erase_beneath(path.parent(), m_layer);
    } else if (consume(hidden, ".wh.")) {
      if (hidden.empty() || hidden == ".") {
        throw Error(Failure::malformed, "it is a whiteout of no name");
      }
      erase(path.parent() / hidden, m_layer);
    } else if (!path.is_top()) {
      Version version = version_in(header, reader);
      if (!version.mode.is_directory()) {
        erase_beneath(path, m_layer + 1);
      }
      m_names[path.bytes()] = {std::move(version), m_layer};
    }
  }

  Version version_in(const MemberHeader& header, MemberReader& reader) const {
    if (header.hard_link_target) {
      const auto target = m_names.find(path_in_image(*header.hard_link_target).bytes());
      if (target == m_names.end() || target->second.version.mode.is_directory()) {
        throw Error(Failure::malformed, "is a hard link to '{}', which is no earlier file",
                    *header.hard_link_target);
      }
      return target->second.version;
    }
    if (header.mode.is_symlink()) {
      return reader.read_link(header);
    }
    return header.mode.is_file() ? reader.read_file(header, [](std::string_view) { return false; }).version
                                 : Version{header.mode};
  }

  // Both take only what comes from the layers below this one.
  void erase(const RelativePath& path, int layer) {
    if (const auto found = m_names.find(path.bytes());
        found != m_names.end() && found->second.layer < layer) {
      m_names.erase(found);
    }
    erase_beneath(path, layer);
  }

  void erase_beneath(const RelativePath& directory, int layer) {
    const std::string start = directory.is_top() ? "" : directory.bytes() + "/";
    for (auto name = m_names.lower_bound(start); name != m_names.end() && name->first.starts_with(start);) {
      name = name->second.layer < layer ? m_names.erase(name) : std::next(name);
    }
  }

  std::map<std::string, Name> m_names;  // By the bytes of a RelativePath.
  int m_layer = 0;
};

class ImageSource final : public Source {
 public:
  explicit ImageSource(SubjectSpec spec) : m_spec(std::move(spec)) {}

  TreeReading read(const ReadOptions& options, Progress& progress) const override {
    const RemoteSubject subject(m_spec, progress);
    return at_place(m_spec.operand, [&] {
      LayeredTree tree;
      subject.store().for_each_layer(
          subject.object(), m_spec.platform, [&](std::string_view name, const File& layer) {
            at_place(name, [&] {
              ArchiveBudget budget(m_spec.archive_limits, FileStamp::of(layer).size);
              MemberReader reader(layer, options.algorithms, budget, progress);
              tree.add_layer(reader);
            });
          });
      return std::move(tree).reading(options.shape);
    });
  }

 private:
  SubjectSpec m_spec;
};

}  // namespace

std::unique_ptr<Source> image_source(const SubjectSpec& spec) {
  return std::make_unique<ImageSource>(spec);
}

}  // namespace digestry::inline tree
