#include "digestry/tree/remote/remote_subject.hpp"

#include "digestry/remote/request_pool.hpp"

namespace digestry::inline tree {
namespace {

void give_up_on(const Source& source, const RelativePath& path, const Error& error) {
  if (!source.on_unreadable || !error.is_about_input()) {
    throw error.at(path.bytes());
  }
  source.on_unreadable(path, error);
}

std::vector<Entry> read_objects(const Source& source, const RemoteSubject& subject,
                                const ReadOptions& options, std::vector<RelativePath>& excluded) {
  const remote::ReadPlan read_plan{options.algorithms};
  std::vector<Entry> entries;
  bool has_any = false;
  remote::RequestPool pool(subject.store(), source.spec.remote);
  const auto take = [&](remote::Object object) {
    has_any = has_any || !source.spec.only;
    if (object.fault) {
      throw object.fault->at(object.path.bytes());
    }
    RelativePath path = object.path.relative_to(subject.path());
    if (source.leave_out && source.leave_out(path, false)) {
      return true;
    }
    if (options.shape.drops(path, false)) {
      excluded.push_back(std::move(path));
      return true;
    }
    pool.add([&, object = std::move(object), path]() -> remote::RequestPool::Callback {
      try {
        return [&, entry = Entry{path, version_of(subject.store().read(object, read_plan))}] {
          entries.push_back(entry);
          has_any = true;
        };
      } catch (const Error& error) {
        if (source.spec.only && error.failure() == Failure::absent) {
          return [] {};
        }
        return [&source, path, error] { give_up_on(source, path, error); };
      }
    });
    return true;
  };
  if (source.spec.only) {
    std::ranges::for_each(*source.spec.only,
                          [&](const RelativePath& name) { take({subject.path() / name}); });
  } else {
    subject.store().spare_folders([&](const RelativePath& folder) {
      const bool is_dropped = options.shape.drops(folder.relative_to(subject.path()), true);
      if (is_dropped) {
        excluded.push_back(folder.relative_to(subject.path()));
      }
      return is_dropped;
    });
    subject.store().list(subject.path(), remote::Store::ListingScope::beneath, take);
  }
  pool.finish();
  // A server that has lost its disk, or hides what is private, says of each file that it has no such thing.
  if (!has_any && !(source.spec.only && subject.store().has_folder(subject.path()))) {
    throw Error(Failure::absent, "there is no object under this prefix");
  }
  return entries;
}

}  // namespace

RemoteSubject::RemoteSubject(const SubjectSpec& spec, Progress& progress) : m_address(spec.operand) {
  const remote::Settings settings = kinds::with_default_endpoint(m_address, spec.remote);
  settings.check();
  if (!spec.kind()->is_listed()) {
    throw Error(Failure::usage,
                "{}: is {}, which can only be watched; then 'match --ref' holds a release to it",
                spec.operand, spec.kind()->noun);
  }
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
                  "the key '{}' is not a valid path, so these objects cannot be read as a tree; 'watch' and "
                  "'drift' can handle them",
                  entry.path.key());
    }
  }
}

TreeReading read_prefix_tree(const Source& source, const ReadOptions& options, Progress& progress) {
  const RemoteSubject subject(source.spec, progress);
  return at_place(source.spec.operand, [&] {
    TreeReading reading;
    Manifest objects(read_objects(source, subject, options, reading.excluded));
    if (!source.spec.kind()->may_hide_names) {  // Its names are paths already.
      require_paths(objects);
    }
    reading.manifest = options.shape.apply(std::move(objects).take_entries());
    return reading;
  });
}

}  // namespace digestry::inline tree
