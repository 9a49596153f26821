#include <algorithm>

#include "cli/command.hpp"
#include "cli/evidence_options.hpp"
#include "cli/options.hpp"
#include "cli/report.hpp"
#include "cli/terminal.hpp"
#include "digestry/text/unicode.hpp"
#include "digestry/tree/archive/archive_format.hpp"
#include "digestry/tree/disk/directory_source.hpp"
#include "digestry/tree/git/config.hpp"

namespace digestry::cli {
namespace {

std::vector<evidence::TrustOption> trust_of_root(const Arguments& arguments) {
  std::vector<evidence::TrustOption> options;
  for (const evidence::TrustOptionTraits& row : evidence::trust_option_traits()) {
    const bool is_flag = row.value == evidence::TrustValue::flag;
    for (const std::string& value : is_flag
                                        ? std::vector<std::string>(arguments.flag(row.name) ? 1 : 0, "true")
                                        : arguments.values(row.name)) {
      options.push_back({row.name, value});
    }
  }
  options = evidence::with_contents(options);
  if (arguments.flag("no-demands")) {
    std::ranges::for_each(evidence::demand_traits(),
                          [&](const evidence::DemandTraits& row) { options.push_back({row.option}); });
  }
  return options;
}

// Nothing unless --NAME or --no-NAME is given.
std::optional<bool> switch_option(const Arguments& arguments, const std::string& name) {
  return arguments.flag(name) || arguments.flag("no-" + name) ? std::optional(arguments.flag(name))
                                                              : std::nullopt;
}

api::WatchRequest watch_request(const Arguments& arguments) {
  api::WatchRequest request{.path = keeping_links(arguments.operands().front()),
                            .name = arguments.value("name"),
                            .policy = named_option<index::Policy>(arguments, "policy"),
                            .settle = parsed_option(arguments, "settle", parse_duration),
                            .kind = named_option<index::RootKind>(arguments, "kind"),
                            .archive_depth = count_option(arguments, "archives"),
                            .archive_limits = archive_limits(arguments)};
  request.layout = named_option<index::Layout>(arguments, "layout");
  if (arguments.flag("rule") || arguments.flag("no-rules")) {
    request.rules = parsed_options(arguments, "rule", index::PathRule::parse);
  }
  if (arguments.flag("protect")) {
    request.protected_branches = arguments.values("protect");
  }
  if (arguments.flag("exclude")) {
    request.excludes = Excludes(arguments.values("exclude"));
  }
  if (arguments.flag("announce") || arguments.flag("no-announce")) {
    request.announce = parsed_options(arguments, "announce", construct<evidence::IdentityRule>);
  }
  if (arguments.flag("base-url") || arguments.flag("no-base-url")) {
    const auto url = parsed_option(arguments, "base-url", construct<evidence::BaseUrl>);
    request.base_url = url ? url->text() : "";
  }
  request.checks_itself = switch_option(arguments, "self-check");
  request.allows_reformatting = switch_option(arguments, "allow-reformatting");
  request.tracks_metadata = switch_option(arguments, "metadata");
  request.requires_reason = switch_option(arguments, "require-reason");
  request.has_moved = arguments.flag("moved");
  request.reason = arguments.value("reason").value_or("");
  if (arguments.flag("alg")) {
    request.algorithms = algorithms_option(arguments, "alg");
  }
  request.grace = parsed_option(arguments, "grace", parse_duration);
  request.trust = trust_of_root(arguments);
  request.remote = remote_settings(arguments);
  if (!request.remote.exact_targets.empty()) {
    throw Error(Failure::usage, "a root's address cannot have a query or an escaped slash");
  }
  request.remote.endpoint = arguments.value("endpoint");
  request.remote = kinds::with_default_endpoint(request.path, request.remote);
  return request;
}

std::string summary_of(const index::Root& root) {
  const std::string items = counted(root.amount.files, root.settings.kind->item);
  const std::string size = human_size(root.amount.bytes);
  const index::RootSettings& settings = root.settings;
  const std::string policies = fmt::format(
      "{}{}{}", name_of(settings.policy),
      settings.layout == index::Layout::none ? "" : fmt::format(", layout {}", name_of(settings.layout)),
      settings.rules.empty() ? "" : ", " + counted(settings.rules.size(), "rule"));
  const std::string besides = root.amount.files > 0 ? fmt::format(", and besides {}, {}", items, size) : "";
  return fmt::format(fmt::runtime(settings.kind->summary), fmt::arg("items", items), fmt::arg("size", size),
                     fmt::arg("policies", policies), fmt::arg("besides", besides));
}

// Damage that is older than the baseline is worth knowing of at once.
ExitCode report_self_check(const index::Root& root, IndexConnection& index) {
  api::DriftAnswer drift =
      index.ask_with_meter(api::DriftRequest{.place = {root.settings.name}, .takes_last_listing = true});
  std::erase_if(drift.changes, [](const Change& change) { return !change.described_by; });
  std::erase_if(drift.problems,
                [](const index::Problem& problem) { return problem.kind != index::ProblemKind::checksum; });
  if (!drift.changes.empty()) {
    complain("{}: its own checksums fail for {}; 'digestry drift' lists them", root.settings.name,
             counted(drift.changes.size(), "file"));
  }
  if (drift.roots.front().lacks_checksums) {
    complain("{}: --self-check found no checksum file with a name that it recognises, so it checked nothing",
             root.settings.name);
  }
  complain_of(drift.problems);
  return both(drift.changes.empty() ? ExitCode::yes : ExitCode::no,
              drift.problems.empty() ? ExitCode::yes : ExitCode::unknown);
}

void say_what_is_trusted(const api::RootStatus& status) {
  const index::RootSettings& settings = status.root.settings;
  if (status.without_evidence > 0) {
    say("Its baseline has {} without evidence.", counted(status.without_evidence, settings.kind->item));
  }
  if (index::admits_new_files(settings.policy) && !settings.has_attested_paths()) {
    say("Anybody's new {} will be trusted; --policy attested admits only what signed evidence gives.",
        settings.kind->item);
  }
}

// A fetch keeps a tag that has moved there.
void say_if_clone(const index::Root& root) {
  const auto is_clone = [&] {
    return !GitConfig(find_git_directories(root.path.bytes())).subsections("remote").empty();
  };
  if (root.settings.has_history() && !root.path.is_remote() && if_input_allows(is_clone).value_or(false)) {
    say("It is a clone, so a tag that moves upstream is not seen. For that, watch git+https://HOST/PATH.");
  }
}

void warn_of_excludes(const index::Root& root) {
  for (const std::string& pattern : root.settings.excludes.patterns()) {
    if (pattern.starts_with(root.path.bytes() + "/")) {
      complain("--exclude {}: a pattern starts at the root, so leave out '{}'", pattern, root.path.bytes());
    }
  }
  if (!root.settings.excludes.empty() && root.amount.files == 0 && !root.settings.has_history()) {
    complain("{}: all of its files are excluded", root.settings.name);
  }
}

ExitCode run_watch(const Arguments& arguments) {
  const api::WatchRequest request = watch_request(arguments);
  IndexConnection index(arguments);
  const api::RootStatus status = index.ask_with_meter(request, [&](Progress& total) {
    if (!request.path.is_remote()) {
      survey(request.path.bytes(), {.excludes = request.excludes.value_or(Excludes())}, total);
    }
  });
  // Such an archive is watched as a file. That its members are not known matters only to `find`.
  const bool is_whole = std::ranges::all_of(status.problems, [](const index::Problem& problem) {
    return problem.kind == index::ProblemKind::archive && problem.cause.ends_with(unreadable_kind_of_archive);
  });
  const ExitCode verdict = is_whole ? ExitCode::yes : ExitCode::unknown;
  if (!printed_as_json(arguments, status)) {
    const index::Root& root = status.root;
    print_verdict(verdict, verdict == ExitCode::yes ? "watching" : "incomplete", "{} as {} ({})",
                  printable(root.path.bytes()), printable(root.settings.name), summary_of(root));
    say_what_is_trusted(status);
    if (root.settings.kind->baseline_is_head && !request.kind) {
      say("It is taken for a work tree, so a commit there clears drift, and modes are not kept. To watch its "
          "files as they are, use --kind directory.");
    }
    say_if_clone(root);
    if (root.link) {
      say("It follows {}, even if that link is changed to point elsewhere.", printable(root.link->bytes()));
    }
    if (status.activity.state == api::RootState::idle) {
      say("No daemon runs, so each command looks for changes itself. 'digestry start' makes them quicker.");
    } else if (!status.activity.note.empty() && status.problems.empty()) {
      say("It is {}: {}.", name_of(status.activity.state), printable(status.activity.note));
    }
  }
  warn_of_excludes(status.root);
  complain_of(status.problems);
  return status.root.settings.checks_itself ? both(verdict, report_self_check(status.root, index)) : verdict;
}

ExitCode run_unwatch(const Arguments& arguments) {
  const api::UnwatchAnswer answer =
      IndexConnection(arguments).ask(api::UnwatchRequest{.place = api::place_of(arguments.operands().front()),
                                                         .reason = arguments.value("reason").value_or("")});
  if (!printed_as_json(arguments, answer)) {
    print_verdict(ExitCode::yes, "unwatched", "{} ({}); its history is kept", printable(answer.name),
                  printable(answer.path.bytes()));
  }
  return ExitCode::yes;
}

}  // namespace

const Command watch_command{
    .name = "watch",
    .summary = "Start watching a directory, repository, bucket, registry or site",
    .operands = "PATH",
    .operand_kind = OperandKind::path_or_address,
    .details =
        R"(Makes PATH a root and takes its first baseline. Returns when that is stored.
For a root that is watched already, it changes the settings
that are given and never moves the baseline. A list such as --exclude is replaced whole.

Under frozen, every change is drift. Under append-only, a new file joins the baseline. Under
write-once, a file may also be removed. Under attested, a new file joins only when signed evidence
gives its name and its bytes; the root stores the keys. A mutable file is journalled, but never recorded.

A rule whose pattern starts with refs/ is about refs; a floating one may move along protected branches.
PATH may also be s3://BUCKET/PREFIX, oci://HOST/REPOSITORY, oci://HOST/* for a whole registry,
https://HOST/PATH/ for a site with a directory index, git+https://HOST/PATH or git+ssh://HOST/PATH.)",
    .option_groups =
        {{"Options",
          {{"name", "N", "What to call the root (default: the directory's name)"},
           {"kind",
            "K",
            "directory, work-tree or repositories (default: by what is there)",
            {"directory", "work-tree", "repositories"}},
           exclude_option,
           {"alg", "A,B", "Keep these digests besides sha256, sha1 and gitBlob"},
           {"moved", "", "The root that --name names is now at PATH, and keeps its baseline and history"}}},
         {"Decisions",
          {{"reason", "TEXT", "Why, for the journal"},
           {"require-reason", "", "Refuse to accept, reconfigure or unwatch without --reason"},
           {"no-require-reason", "", "Stop doing so"}}},
         {"What counts as drift",
          {{"policy",
            "P",
            "frozen (the default), append-only, write-once, attested or mutable",
            {"frozen", "append-only", "write-once", "mutable", "attested"}},
           {"rule", "GLOB=POLICY",
            "The policy of the paths that match; the last rule wins (may be repeated)"},
           {"no-rules", "", "Drop the rules that were given before"},
           {"layout", "L",
            "The rules and indexes of a maven, apt, rpm, oci, pypi, npm or conda store; none drops them",
            all_names<index::Layout>()},
           {"settle", "TIME", "How long a new file must be quiet to join the baseline (5s)"},
           {"protect", "GLOB", "Branches that may only fast-forward (default: the default branch)"},
           {"metadata", "",
            "Also track owners, ACLs, extended attributes, flags, empty directories and special files"},
           {"no-metadata", "", "Stop doing so"},
           {"self-check", "",
            "Check files against the store's own checksum files and content-addressed names"},
           {"no-self-check", "", "Stop doing so"},
           {"allow-reformatting", "",
            "An EPCIS or OCM document that is reformatted, with the same data, is not drift"},
           {"no-allow-reformatting", "", "Count reformatting as drift again"}}},
         {"Under the policy attested",
          {{"grace", "TIME", "How long a new file may wait for its evidence (10m)"},
           {"namespace", "NS", "The namespace that an SSH signature must have (default: file)"},
           {"no-demands", "", "Drop the demands on provenance that were given before"}}},
         trust_options,
         keyring_options,
         sigstore_options,
         provenance_options,
         {"Archives",
          {{"archives", "DEPTH", "Index the members of archives, nested to this depth (default: 0)"},
           max_expanded_option,
           max_entries_option}},
         {"Announcing new files on the bus",
          {{"announce", "PATTERN=PURL",
            "Have a daemon publish each new file of the baseline (may be repeated)"},
           {"no-announce", "", "Stop doing so"},
           {"base-url", "URL", "Have a daemon tell where under URL the files of a pipeline's events are"},
           {"no-base-url", "", "Stop doing so"}}},
         {"Watching a remote store",
          {{"endpoint", "URL", "Where the bucket is (default: $AWS_ENDPOINT_URL, or AWS)"},
           {"interval", "TIME", "How often a daemon looks at it (default: 5m)"}}},
         remote_options},
    .examples =
        "digestry watch /opt/app --exclude '*.log'\n"
        "digestry watch /srv/releases --policy append-only \\\n"
        "  --settle 30s --archives 3\n"
        "digestry watch /srv/store --policy attested --key ci.pub \\\n"
        "  --source-repository https://github.com/acme/app\n"
        "digestry watch /srv/maven --layout maven --rule 'staging/=mutable'\n"
        "digestry watch /srv/git --protect main --protect 'release/*'\n"
        "digestry watch git+https://git.example/action --rule refs/tags/v1=floating\n"
        "digestry watch s3://releases/app --policy append-only --interval 1h\n"
        "digestry watch oci://ghcr.io/acme/app --rule latest=mutable --archives 1",
    .run = run_watch};

const Command unwatch_command{
    .name = "unwatch",
    .summary = "Stop watching a root, and keep its history",
    .operands = "ROOT",
    .operand_kind = OperandKind::other,
    .details =
        R"(ROOT is a root's name or path. Its baseline no longer vouches for anything, but 'find' and 'log'
still know what it held. Watching it again takes a new baseline.)",
    .option_groups = {{"Options", {{"reason", "TEXT", "Why, for the journal"}}}},
    .examples = "digestry unwatch releases",
    .run = run_unwatch};

}  // namespace digestry::cli
