#include "cli/command.hpp"
#include "cli/evidence_options.hpp"
#include "cli/publishing.hpp"
#include "cli/terminal.hpp"
#include "digestry/evidence/formats/eiffel/saved_events.hpp"
#include "digestry/operations/events/events.hpp"

namespace digestry::cli {
namespace {

std::pair<std::string, std::string> split_pair(const std::string& text, std::size_t equals,
                                               std::string_view form) {
  if (equals == std::string::npos || equals == 0) {
    throw Error(Failure::usage, "'{}' is not {}", text, form);
  }
  return {text.substr(0, equals), text.substr(equals + 1)};
}

evidence::EventLink parse_link(const std::string& text) {
  const auto [type, rest] = split_pair(text, text.find('='), "TYPE=ID or TYPE=ID@DOMAIN");
  const std::size_t at = rest.find('@');
  return {type, Uuid::parse(rest.substr(0, at)), at == std::string::npos ? "" : rest.substr(at + 1)};
}

evidence::FileTag parse_file_tag(const std::string& text) {
  const auto [pattern, tag] = split_pair(text, text.rfind('='), "GLOB=TAG");
  return {Excludes({pattern}), tag};
}

evidence::CustomDatum parse_custom_text(const std::string& text) {
  const auto [key, value] = split_pair(text, text.find('='), "KEY=TEXT");
  return evidence::CustomDatum::text(key, value);
}

evidence::CustomDatum parse_custom_json(const std::string& text) {
  const auto [key, json] = split_pair(text, text.find('='), "KEY=JSON");
  Document::from_json(json);
  return {key, json};
}

std::vector<evidence::CustomDatum> custom_data(const Arguments& arguments) {
  std::vector<evidence::CustomDatum> custom = parsed_options(arguments, "custom", parse_custom_text);
  std::ranges::move(parsed_options(arguments, "custom-json", parse_custom_json), std::back_inserter(custom));
  return custom;
}

evidence::EventVersion parse_emitted_version(const std::string& text, std::string_view type) {
  std::vector<std::string> known{"3.3.0", "4.0.0", "4.0.1"};
  if (type == evidence::artifact_created_type) {
    known.emplace_back("4.0.2");
  }
  if (std::ranges::count(known, text) == 0) {
    throw Error(Failure::usage, "must be {} or {}", join(std::span(known).first(known.size() - 1), ", "),
                known.back());
  }
  return evidence::EventVersion::parse(text);
}

evidence::ArtifactCreated artifact_data(const Arguments& arguments) {
  const evidence::Purl identity =
      required(parsed_option(arguments, "identity", evidence::parse_artifact_identity),
               "an event needs an identity, such as --identity pkg:generic/app@1.0");
  const auto parse_event_algorithm = [](const std::string& name) {
    return evidence::eiffel_algorithm(evidence::eiffel_algorithm_name(Algorithm::parse(name)));
  };
  const auto parse_requirement = [](const std::string& name) {
    return parse_name<evidence::RequiresImplementation>(name, "value");
  };
  return {.identity = identity,
          .name = arguments.value("name").value_or(""),
          .algorithm = parsed_option(arguments, "alg", parse_event_algorithm).value_or(algorithms::sha256),
          .file_tags = parsed_options(arguments, "file-tag", parse_file_tag),
          .build_command = arguments.value("build-command").value_or(""),
          .requires_implementation = parsed_option(arguments, "requires-implementation", parse_requirement),
          .depends_on = parsed_options(arguments, "depends-on", evidence::parse_dependency),
          .implements = parsed_options(arguments, "implements", evidence::parse_dependency),
          .custom = custom_data(arguments)};
}

evidence::SavedEvents read_saved_events(const std::string& operand) {
  std::string bytes = read_document(operand);
  return at_place(document_name(operand), [&] { return evidence::SavedEvents(std::move(bytes)); });
}

// Of the sequences that the order takes part in.
std::vector<evidence::SequencePosition> positions_taken(const evidence::SavedEvents& events,
                                                        const evidence::EventSender& sender) {
  auto taken =
      sender.author ? events.positions_of(*sender.author) : std::vector<evidence::SequencePosition>();
  std::erase_if(taken, [&](const evidence::SequencePosition& place) {
    return std::ranges::count(sender.sequences, place.name) == 0;
  });
  return taken;
}

std::vector<evidence::SequencePosition> after_option(const Arguments& arguments,
                                                     const evidence::EventSender& sender) {
  if (arguments.flag("after") && sender.sequences.empty()) {
    throw Error(Failure::usage, "--after needs --sequence");
  }
  std::vector<evidence::SequencePosition> all;
  for (const std::string& file : arguments.values("after")) {
    const evidence::SavedEvents events = read_saved_events(file);
    const auto taken = at_place(document_name(file), [&] { return positions_taken(events, sender); });
    if (taken.empty()) {
      throw Error(Failure::usage, "{}: has no event of {} in the sequence '{}'", document_name(file),
                  sender.author->text(), join(sender.sequences, "' or '"));
    }
    all.insert(all.end(), taken.begin(), taken.end());
  }
  return all;
}

operations::EventOrder event_order(const Arguments& arguments, std::string_view type) {
  const auto text = [&](std::string_view name) { return arguments.value(name).value_or(""); };
  const auto parse_version = [&](const std::string& name) { return parse_emitted_version(name, type); };
  operations::EventOrder order{
      .sender =
          evidence::EventSender{text("domain"), text("source-host"), text("source-name"), text("source-uri"),
                                parsed_option(arguments, "author", sign::DistinguishedName::parse),
                                signing_of(arguments), arguments.values("sequence"), text("routing-tag")},
      .header = evidence::EventHeader{
          .version = parsed_option(arguments, "spec", parse_version).value_or(evidence::EventVersion()),
          .tags = arguments.values("tag"),
          .schema_uri = text("schema-uri"),
          .links = parsed_options(arguments, "link", parse_link)}};
  order.sender.check();
  order.after = after_option(arguments, order.sender);
  if (arguments.flag("publish")) {
    order.routing_key =
        arguments.value("routing-key")
            .value_or(evidence::eiffel_routing_key(type, order.sender.routing_tag, order.sender.domain));
  } else if (arguments.flag("broker")) {
    throw Error(Failure::usage, "--broker is given, but not --publish");
  }
  return order;
}

// The index and the broker, as far as an event needs them. Make it first, so that nothing is read in vain.
class EventOutlet {
 public:
  EventOutlet(const Arguments& arguments, const operations::EventOrder& order, bool needs_index)
      : m_arguments(arguments), m_order(order) {
    if (needs_index || order.needs_index()) {
      m_index.emplace(arguments).allow_creation();
    }
    if (order.routing_key) {
      m_sender.emplace(arguments, *m_index);
    }
  }

  std::optional<IndexConnection>& index() { return m_index; }

  ExitCode hand_over(const operations::IssuedEvent& event) {
    for (const evidence::SequencePosition& place : event.positions) {
      if (place.position == 1) {
        complain("{}; to continue a sequence, name its last event with --after FILE",
                 operations::first_position_warning(*m_order.sender.author, place.name));
      }
    }
    write_document(m_arguments, event.json);
    finish_output();
    return m_sender ? m_sender->deliver(m_order.header.id) : ExitCode::yes;
  }

 private:
  const Arguments& m_arguments;
  const operations::EventOrder& m_order;
  std::optional<IndexConnection> m_index;
  std::optional<OutboxSender> m_sender;
};

ExitCode run_emit_eiffel(const Arguments& arguments) {
  const operations::EventOrder order = event_order(arguments, evidence::artifact_created_type);
  const operations::ArtifactOrder artifact{.data = artifact_data(arguments),
                                           .links_previous_version = arguments.flag("previous-version"),
                                           .records = arguments.flag("record"),
                                           .replaces = arguments.flag("replace")};
  std::ranges::for_each(evidence::check_artifact_links(order.header.links), write_error);
  EventOutlet outlet(arguments, order, artifact.needs_index());
  const evidence::Release release = read_release_operand(
      arguments, arguments.operands().front(),
      merged({artifact.data.algorithm}, artifact.records ? algorithms::for_files() : Algorithms()));
  complain_of_uncovered(release);
  const auto event = outlet.index() ? operations::issue_event(*outlet.index(), order, artifact, release)
                                    : operations::IssuedEvent{evidence::write_event(
                                          order.sender, order.header, artifact.data, release)};
  if (!event) {
    complain("{} is recorded with other content, so no event was made; --replace would make it this",
             artifact.data.identity.text());
    return ExitCode::no;
  }
  if (artifact.links_previous_version && !event->has_previous_version) {
    complain(
        "the index knows no event for another version of this package, so there is no PREVIOUS_VERSION link");
  }
  return outlet.hand_over(*event);
}

ExitCode run_emit_published(const Arguments& arguments) {
  operations::EventOrder order = event_order(arguments, evidence::artifact_published_type);
  std::ranges::for_each(evidence::check_publication_links(order.header.links), write_error);
  const std::vector<evidence::BaseUrl> urls =
      parsed_options(arguments, "location", construct<evidence::BaseUrl>);
  if (urls.empty()) {
    throw Error(Failure::usage,
                "say where the files are, such as --location https://store.example.com/app/1.0/");
  }
  const std::string& operand = arguments.operands().front();
  output_apart_from(arguments, operand);
  const evidence::SavedEvents created = read_saved_events(operand);
  evidence::ArtifactPublished data = at_place(document_name(operand), [&] {
    std::ranges::copy(positions_taken(created, order.sender), std::back_inserter(order.after));
    return created.published_under(urls);
  });
  data.location_type =
      named_option<evidence::LocationType>(arguments, "location-type").value_or(data.location_type);
  data.custom = custom_data(arguments);
  EventOutlet outlet(arguments, order, false);
  const operations::IssuedEvent event =
      outlet.index() ? operations::issue_event(*outlet.index(), order, data)
                     : operations::IssuedEvent{evidence::write_event(order.sender, order.header, data)};
  // Nobody has said that CREATED is the last event, and other builds may have come since.
  if (!arguments.flag("after") && event.positions != event.positions_by_index) {
    complain(
        "the index did not know the event in {}, so this one follows that, and repeats a position if others "
        "came in between; name the sequence's last event with --after FILE",
        document_name(operand));
  }
  return outlet.hand_over(event);
}

const OptionGroup artifact_options{
    "Describing the artifact",
    {{"identity", "PURL", "The artifact's package URL"},
     {"name", "TEXT", "What people call it"},
     {"alg", "A", "sha256 (the default), sha224, sha384, sha512, sha512_224 or sha512_256"},
     {"file-tag", "GLOB=TAG", "Tag the files that match (may be repeated)"},
     {"build-command", "TEXT", "The command that built it"},
     {"depends-on", "PURL", "A dependency, whose version may be a Maven range (may be repeated)"},
     {"implements", "PURL", "An interface that it implements (may be repeated)"},
     {"requires-implementation", "R", "NONE, ANY, EXACTLY_ONE or AT_LEAST_ONE"},
     {"previous-version", "", "Link to the index's latest event for another version of the package"}}};

const OptionGroup event_meta_options{
    "Describing the event",
    {{"spec", "VERSION", "3.3.0 (the default), 4.0.0 or 4.0.1; for ArtifactCreated also 4.0.2"},
     {"custom", "KEY=TEXT", "Custom data (may be repeated)"},
     {"custom-json", "KEY=JSON", "The same, with any JSON as its value"},
     {"link", "TYPE=ID[@DOMAIN]", "Link to an earlier event (may be repeated)"},
     {"tag", "TEXT", "A tag of the event (may be repeated)"},
     {"domain", "ID", "meta.source.domainId"},
     {"source-host", "HOST", "meta.source.host"},
     {"source-name", "TEXT", "meta.source.name"},
     {"source-uri", "URI", "meta.source.uri"},
     {"schema-uri", "URI", "meta.schemaUri"},
     {"author", "DN", "The author, such as CN=builder,O=Acme"},
     {"sequence", "NAME", "Give it the author's next position in this sequence (may be repeated)"},
     {"after", "FILE", "The sequence's last event, which the index may not know (may be repeated)"},
     {"embed-key", "", "Put the public key in the event; it proves nothing"}}};

const OptionGroup destination_options{
    "Where the event goes",
    {output_option,
     {"publish", "", "Send the event to the bus, through the index's outbox"},
     {"routing-tag", "TAG", "The fourth part of the routing key"},
     {"routing-key", "KEY", "The whole routing key (default: eiffel._.<type>.<tag>.<domain>)"}}};

}  // namespace

const Command emit_eiffel_command{
    .name = "emit eiffel",
    .summary = "Write an Eiffel ArtifactCreated event, and publish it",
    .operands = "SUBJECT --identity PURL",
    .operand_kind = OperandKind::path_or_address,
    .details =
        R"(Lists each file with its digest. Only --record, --publish, --sequence and --previous-version use the index.
With --publish and no daemon, exit 0 means that the broker has confirmed the event.)",
    .option_groups = {artifact_options,
                      event_meta_options,
                      destination_options,
                      {"Recording the artifact",
                       {{"record", "", "Also record the subject under the identity"},
                        {"replace", "", "Replace what is already recorded under the identity"}}},
                      signing_options,
                      broker_options,
                      subject_options,
                      remote_options},
    .examples =
        "digestry emit eiffel app.tar.gz --identity pkg:generic/app@1.0\n"
        "digestry emit eiffel dist/ --identity pkg:generic/app@1.0 \\\n"
        "  --file-tag '*.so=library' --record\n"
        "digestry emit eiffel app.jar --identity pkg:maven/com.acme/app@1.0 \\\n"
        "  --key ci.pem --author CN=ci --sequence releases \\\n"
        "  --publish --broker amqps://ci@bus.example.com",
    .run = run_emit_eiffel};

const Command emit_published_command{
    .name = "emit published",
    .summary = "Write an Eiffel ArtifactPublished event, and publish it",
    .operands = "CREATED --location URL",
    .details =
        R"(CREATED is a file with an ArtifactCreated event. The new event links to that, and has a location under
URL for each of its files. Nothing is fetched, so run this only once the upload has finished.)",
    .option_groups = {{"Where the files are",
                       {{"location", "URL", "The folder that holds them (may be repeated, for mirrors)"},
                        {"location-type", "TYPE", "PLAIN (the default), ARTIFACTORY, NEXUS or OTHER",
                         all_names<evidence::LocationType>()}}},
                      event_meta_options,
                      destination_options,
                      signing_options,
                      broker_options},
    .examples =
        "digestry emit published created.json \\\n"
        "  --location https://store.example.com/app/1.0/ \\\n"
        "  --key ci.pem --author CN=ci --sequence releases --publish",
    .run = run_emit_published};

}  // namespace digestry::cli
