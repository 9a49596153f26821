#include "digestry/scan/image_recorder.hpp"

#include <algorithm>

#include "digestry/index/files/archives.hpp"
#include "digestry/tree/remote/remote_subject.hpp"

namespace digestry::scan {

void ImageRecorder::add(const RelativePath& tag, const remote::Examination& image) {
  using State = remote::Part::State;
  m_examined.insert(tag);
  index::ArchiveListing listing{version_of(image.content)};
  for (const remote::Part& part : image.parts) {
    if (part.state == State::holds) {
      listing.files.push_back({part.name, version_of(part.content)});
    } else {
      const auto state =
          part.state == State::differs ? index::DescriptionState::differs : index::DescriptionState::absent;
      m_findings.push_back({tag, part.name, part.claimed,
                            part.state == State::doubtful ? index::DescriptionState::doubtful : state,
                            part.doubt});
    }
  }
  if (listing.files.empty()) {
    return;
  }
  index::Transaction transaction(m_index, index::Durability::observation);
  std::optional<std::string> first_error;
  for (const Entry& part : listing.files) {
    if (const auto error = first_error
                               ? std::nullopt
                               : index::load_archive_error(transaction, m_root.settings, part.version)) {
      first_error = fmt::format("{}: {}", part.path.bytes(), *error);
    }
  }
  index::store_archive(transaction, m_root.settings, listing.archive, {listing}, first_error);
  transaction.commit();
}

void ImageRecorder::finish(const ScanRecorder& recorder) {
  const std::vector<index::SelfDescription> earlier =
      index::load_open_descriptions(index::Snapshot(m_index), m_root.id);
  if (earlier.empty() && m_findings.empty()) {
    return;
  }
  std::ranges::copy_if(earlier, std::back_inserter(m_findings), [&](const index::SelfDescription& one) {
    return !m_examined.contains(one.source) &&
           (!recorder.plan().reaches(one.source) || recorder.is_in_doubt(one.source));
  });
  index::Transaction transaction(m_index, index::Durability::observation);
  index::forget_descriptions(transaction, m_root.id);
  for (const index::SelfDescription& finding : m_findings) {
    index::store_description(transaction, m_root.id, finding);
  }
  transaction.commit();
}

}  // namespace digestry::scan
