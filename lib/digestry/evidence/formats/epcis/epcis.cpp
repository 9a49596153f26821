#include <map>

#include "digestry/base/strings.hpp"
#include "digestry/canon/epcis/events.hpp"
#include "digestry/digest/hasher.hpp"
#include "digestry/digest/spelling.hpp"
#include "digestry/evidence/loading.hpp"

namespace digestry::evidence {
namespace {

std::string_view label_of(std::string_view id) {
  const std::size_t parameter = id.find("ver=");
  if (parameter == std::string_view::npos) {
    return canon::EpcisProfile::cbv_2_0().label;
  }
  id.remove_prefix(parameter + std::string_view("ver=").size());
  return id.substr(0, id.find('&'));
}

Result judge_event(const canon::EpcisEvent& event, const canon::EpcisProfile& profile, bool is_chosen) {
  constexpr std::size_t most_shown = 200;
  const std::string name = canon::event_place(event.index);
  try {
    const DigestSet claimed = parse_digest(event.stated_id).front();
    const Algorithm algorithm = claimed.algorithms().front();
    Result result = judge(name, claimed, {algorithm, hash_bytes(algorithm, event.prehash)}, {});
    if (result.status != Status::match) {
      return result;
    }
    // Otherwise a field that the profile leaves out could be added to any event, and pass under the old ID.
    if (!event.left_out.empty() && !is_chosen) {
      return {name, Status::unverifiable,
              fmt::format("its ID holds by the profile {0}, which leaves out {1}; --profile {0} accepts that",
                          profile.name, event.left_out.substr(0, most_shown))};
    }
    result.note = fmt::format("by {}", profile.name);
    return result;
  } catch (const Error& error) {
    error.rethrow_unless_about_input();
    return {name, Status::unverifiable, error.what()};
  }
}

// A profile bears on how JSON is read, so each has a pass of its own, if an ID is still waiting for it.
class EventCheck {
 public:
  EventCheck(const ReadAt& read, DocumentKind kind, const canon::EpcisProfile* chosen)
      : m_read(read), m_kind(kind), m_chosen(chosen) {}

  Evidence run() && {
    const auto profiles = m_chosen != nullptr ? std::span(m_chosen, 1) : canon::EpcisProfile::all();
    canon::read_epcis_events(
        m_read, m_kind, [&](const canon::EpcisEvent& event) { enter(event, profiles.front()); },
        profiles.front());
    for (const canon::EpcisProfile& profile : profiles.subspan(1)) {
      if (std::ranges::any_of(m_open, [&](const auto& open) { return open.second.label == profile.label; })) {
        canon::read_epcis_events(
            m_read, m_kind, [&](const canon::EpcisEvent& event) { retry(event, profile); }, profile);
      }
    }
    if (m_without_id > 0) {
      m_evidence.pass_over({.why = Skip::no_digest,
                            .place = counted(m_without_id, "event"),
                            .cause = "no hash ID as eventID",
                            .items = m_without_id});
    }
    return std::move(m_evidence);
  }

 private:
  struct OpenId {
    std::size_t result;
    std::string label;
  };

  void enter(const canon::EpcisEvent& event, const canon::EpcisProfile& profile) {
    std::vector<Result>& results = m_evidence.results;
    const std::string_view label = label_of(event.stated_id);
    if (!event.error.empty()) {
      results.push_back({canon::event_place(event.index), Status::unverifiable, event.error});
    } else if (!event.stated_id.starts_with("ni:")) {
      ++m_without_id;
    } else {
      const bool applies = m_chosen != nullptr || label == profile.label;
      results.push_back(applies ? judge_event(event, profile, m_chosen != nullptr)
                                : Result{canon::event_place(event.index), Status::unverifiable,
                                         fmt::format("its ID is by {}, which is not supported", label)});
      if (!applies || results.back().status == Status::mismatch) {
        m_open.emplace(event.index, OpenId{results.size() - 1, std::string(label)});
      }
    }
  }

  void retry(const canon::EpcisEvent& event, const canon::EpcisProfile& profile) {
    const auto open = m_open.find(event.index);
    if (open == m_open.end() || open->second.label != profile.label || !event.error.empty()) {
      return;
    }
    Result result = judge_event(event, profile, false);
    // A mismatch shows the ID by the first profile that has its label.
    if (Result& earlier = m_evidence.results[open->second.result]; earlier.status != result.status) {
      earlier = std::move(result);
    }
  }

  const ReadAt& m_read;
  DocumentKind m_kind;
  const canon::EpcisProfile* m_chosen;
  Evidence m_evidence{Format::epcis};
  std::map<std::size_t, OpenId> m_open;  // By the event's position.
  std::size_t m_without_id = 0;
};

}  // namespace

// An event whose eventID is a hash ID is evidence of itself. The results say whether each such ID holds, by
// the chosen profile, or else by any that makes IDs with its label.
std::optional<LoadedEvidence> try_epcis(const EvidenceFile& input) {
  const ReadAt read = reader_of(input.file);
  const DocumentKind kind = recognise_document(read);
  return is_epcis(kind)
             ? std::optional(LoadedEvidence{EventCheck(read, kind, input.options.epcis_profile).run()})
             : std::nullopt;
}

}  // namespace digestry::evidence
