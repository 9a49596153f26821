#include <utility>

#include "digestry/base/error.hpp"
#include "digestry/base/strings.hpp"
#include "digestry/tree/git/backends.hpp"
#include "digestry/tree/git/git_process.hpp"

namespace digestry::inline tree {
namespace {

// `git cat-file`, which is started for the first question, and again after any that went wrong.
class CatFile {
 public:
  enum class Gives { header, bytes };

  struct Answer {
    std::uint64_t size = 0;
    Object object;
  };

  CatFile(GitDirectories directories, Gives gives) : m_directories(std::move(directories)), m_gives(gives) {}

  std::optional<Answer> ask(const ObjectId& id) {
    if (!m_git) {
      m_git.emplace(m_directories, std::vector<std::string>{
                                       "cat-file", m_gives == Gives::bytes ? "--batch" : "--batch-check"});
    }
    try {
      return exchange(id.hex());
    } catch (const Error&) {
      m_git.reset();
      throw;
    }
  }

 private:
  // The answer is "<id> missing", or "<id> <type> <size>" and then the bytes.
  std::optional<Answer> exchange(const std::string& id) {
    m_git->write_line(id);
    const std::optional<std::string> header = m_git->read_line();
    const std::vector<std::string_view> words =
        header ? split(*header, ' ') : std::vector<std::string_view>();
    const auto size = words.size() == 3 && words[0] == id ? parse_unsigned(words[2]) : std::nullopt;
    if (!size) {
      check_is_absent(header == id + " missing");
      return std::nullopt;
    }
    Answer answer{*size, Object{parse_name<ObjectType>(words[1], "type of object"), {}}};
    if (m_gives == Gives::bytes) {
      auto bytes = m_git->read(*size);
      if (!bytes || m_git->read_line() != "") {
        throw failure(m_git->take_complaints());
      }
      answer.object.bytes = std::move(*bytes);
    }
    return answer;
  }

  // Git also calls a corrupt object missing, and an older git ends at one that it may not fetch.
  void check_is_absent(bool is_called_missing) {
    const std::string complaints = m_git->take_complaints();
    if (complaints.find("from promisor remote") != std::string::npos) {
      m_git.reset();
    } else if (!is_called_missing || complaints.find("error:") != std::string::npos) {
      throw failure(complaints);
    }
  }

  static Error failure(const std::string& complaints) {
    return {Failure::damaged, "cannot be read: git {}",
            complaints.empty() ? "gave no proper answer" : "says: " + complaints};
  }

  GitDirectories m_directories;
  Gives m_gives;
  std::optional<GitProcess> m_git;
};

class GitProgramObjects final : public ObjectStore {
 public:
  GitProgramObjects(const GitDirectories& directories, ObjectFormat format)
      : m_directories(directories),
        m_format(format),
        m_bytes(directories, CatFile::Gives::bytes),
        m_headers(directories, CatFile::Gives::header) {}

  std::optional<Object> read(const ObjectId& id) override {
    auto answer = m_bytes.ask(id);
    return answer ? std::optional(std::move(answer->object)) : std::nullopt;
  }

  std::optional<std::uint64_t> size_of(const ObjectId& id) override {
    const auto answer = m_headers.ask(id);
    return answer ? std::optional(answer->size) : std::nullopt;
  }

  std::optional<ObjectId> look_up(const std::string& name) override {
    const GitOutput output = run_git(m_directories, {"rev-parse", "--verify", "--end-of-options", name});
    return output.exit_code == 0 && output.lines.size() == 1 ? ObjectId::from_hex(output.lines[0], m_format)
                                                             : std::nullopt;
  }

 private:
  GitDirectories m_directories;
  ObjectFormat m_format;
  CatFile m_bytes;
  CatFile m_headers;
};

}  // namespace

std::unique_ptr<ObjectStore> open_objects_by_git_program(const GitDirectories& directories,
                                                         ObjectFormat format) {
  return std::make_unique<GitProgramObjects>(directories, format);
}

}  // namespace digestry::inline tree
