#include "tests/support/memory_store.hpp"

#include "digestry/digest/hasher.hpp"

namespace digestry::test {

class MemoryStore::Session final : public remote::Store {
 public:
  explicit Session(MemoryStore& store) : m_store(store) {}

  void list(const RelativePath& path, ListingScope scope,
            const std::function<bool(remote::Object)>& visit) override {
    ++m_store.m_listings;
    std::size_t listed = 0;
    for (const auto& [key, stored] : m_store.m_objects) {
      if (!path.contains(key) || (key == path && scope == ListingScope::beneath) ||
          m_store.faults.unlisted.contains(key.key())) {
        continue;
      }
      if (m_store.faults.listing_breaks_after == listed++) {
        throw Error(Failure::unavailable, "the listing broke off");
      }
      if (!visit(stored.object)) {
        return;
      }
    }
  }

  std::optional<remote::Object> find(const RelativePath& path) override {
    const auto found = m_store.m_objects.find(path);
    return found == m_store.m_objects.end() ? std::nullopt : std::optional(found->second.object);
  }

  remote::Object named(const RelativePath& path) override { return m_store.m_objects.at(path).object; }

  remote::Content read(const remote::Object& object, const remote::ReadPlan& read_plan) override {
    if (const auto fault = m_store.faults.reads.find(object.path.key());
        fault != m_store.faults.reads.end()) {
      throw Error(fault->second, "the read failed");
    }
    const std::scoped_lock lock(m_store.m_mutex);
    m_store.m_reads.insert(object.path.key());
    const std::string& bytes = m_store.m_objects.at(object.path).bytes;
    remote::Content content{bytes.size(), MultiHasher(read_plan.algorithms).hash(bytes)};
    if (read_plan.wants_copy && read_plan.wants_copy(object.path.name(), bytes.size(), bytes)) {
      read_plan.take_copy(object.path.name(), content, File::in_memory(bytes));
    }
    return content;
  }

  remote::Examination examine(const remote::Object& object, const std::string& known_stamp,
                              const remote::ReadPlan& read_plan) override {
    if (!known_stamp.empty() && object.stamp == known_stamp) {
      return {.modified = object.modified};
    }
    return {remote::Examination::Outcome::read, read(object, read_plan), object.stamp, object.modified,
            m_store.m_objects.at(object.path).parts};
  }

  bool is_down() const override { return false; }
  void abandon() override {}

 private:
  MemoryStore& m_store;
};

void MemoryStore::put(const std::string& key, std::string bytes, std::vector<remote::Part> parts) {
  const std::string version = std::to_string(++m_versions);
  remote::Object object{RelativePath::of_key(key), bytes.size(), version, parts.empty() ? version : "",
                        now()};
  m_objects.insert_or_assign(RelativePath::of_key(key),
                             Stored{std::move(object), std::move(bytes), std::move(parts)});
}

std::unique_ptr<remote::Store> MemoryStore::open() {
  return std::make_unique<Session>(*this);
}

}  // namespace digestry::test
