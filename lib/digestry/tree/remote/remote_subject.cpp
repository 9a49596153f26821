#include "digestry/tree/remote/remote_subject.hpp"

#include "digestry/remote/request_pool.hpp"

namespace digestry::inline tree {
namespace {

class PrefixSource final : public Source {
 public:
  PrefixSource(SubjectSpec spec, LeaveOut leave_out, OnUnreadable on_unreadable)
      : m_spec(std::move(spec)),
        m_leave_out(std::move(leave_out)),
        m_on_unreadable(std::move(on_unreadable)) {}

  TreeReading read(const ReadOptions& options, Progress& progress) const override {
    const RemoteSubject subject(m_spec, progress);
    return at_place(m_spec.operand, [&] {
      TreeReading reading;
      Manifest objects(read_objects(subject, options, reading.excluded));
      require_paths(objects);
      reading.manifest = options.shape.apply(std::move(objects).take_entries());
      return reading;
    });
  }

 private:
  std::vector<Entry> read_objects(const RemoteSubject& subject, const ReadOptions& options,
                                  std::vector<RelativePath>& excluded) const {
    const remote::ReadPlan read_plan{options.algorithms};
    std::vector<Entry> entries;
    bool has_any = false;
    remote::RequestPool pool(subject.store(), m_spec.remote);
    subject.store().list(subject.path(), remote::Store::ListingScope::beneath, [&](remote::Object object) {
      has_any = true;
      RelativePath path = object.path.relative_to(subject.path());
      if (m_leave_out && m_leave_out(path, false)) {
        return true;
      }
      if (options.shape.drops(path, false)) {
        excluded.push_back(std::move(path));
        return true;
      }
      pool.add([&, object = std::move(object), path]() -> remote::RequestPool::Callback {
        try {
          return [&entries, entry = Entry{path, version_of(subject.store().read(object, read_plan))}] {
            entries.push_back(entry);
          };
        } catch (const Error& error) {
          return [this, path, error] { give_up_on(path, error); };
        }
      });
      return true;
    });
    pool.finish();
    if (!has_any) {
      throw Error(Failure::absent, "no object lies beneath it");
    }
    return entries;
  }

  void give_up_on(const RelativePath& path, const Error& error) const {
    if (!m_on_unreadable || !error.is_about_input()) {
      throw error.at(path.bytes());
    }
    m_on_unreadable(path, error);
  }

  SubjectSpec m_spec;
  LeaveOut m_leave_out;
  OnUnreadable m_on_unreadable;
};

}  // namespace

RemoteSubject::RemoteSubject(const SubjectSpec& spec, Progress& progress) : m_address(spec.operand) {
  const remote::Settings settings = kinds::with_default_endpoint(m_address, spec.remote);
  settings.check();
  m_store = spec.kind()->open_store(m_address, settings, progress);
}

File RemoteSubject::copy() const {
  File file;
  m_store->read(object(), remote::ReadPlan::copying_into(file));
  return file;
}

void require_paths(const Manifest& objects) {
  for (const Entry& entry : objects.entries()) {
    if (entry.path.key() != entry.path.bytes()) {
      throw Error(Failure::unsupported,
                  "the key '{}' can be no path, so these objects make no tree; 'watch' and 'drift' take them",
                  entry.path.key());
    }
  }
}

std::unique_ptr<Source> prefix_source(const SubjectSpec& spec, LeaveOut leave_out,
                                      OnUnreadable on_unreadable) {
  return std::make_unique<PrefixSource>(spec, std::move(leave_out), std::move(on_unreadable));
}

}  // namespace digestry::inline tree
