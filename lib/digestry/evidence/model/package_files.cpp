#include "digestry/evidence/model/package_files.hpp"

#include <algorithm>
#include <array>
#include <cctype>

#include "digestry/base/strings.hpp"
#include "digestry/evidence/model/claims.hpp"
#include "digestry/text/encoding.hpp"

namespace digestry::evidence {
namespace {

bool starts_with_digit(std::string_view text) {
  return !text.empty() && text.front() >= '0' && text.front() <= '9';
}

bool is_among(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word) != words.end();
}

std::string qualifier_of(const Purl::Parts& package, const char* key, std::string_view otherwise = {}) {
  const auto found = package.qualifiers.find(key);
  return found == package.qualifiers.end() || found->second.empty() ? std::string(otherwise) : found->second;
}

std::string_view without_epoch(std::string_view version) {
  return version.substr(version.find(':') + 1);
}

std::string without_url_escapes(std::string_view name) {
  return (contains(name, '%') ? percent_decode(name) : std::nullopt).value_or(std::string(name));
}

// Lower case, and one dash for each run of these separators.
std::string with_dashes(std::string_view name, std::string_view separators = "-_.") {
  std::string normal;
  for (const char letter : ascii_lower(name)) {
    if (!contains(separators, letter)) {
      normal += letter;
    } else if (!normal.ends_with('-')) {
      normal += '-';
    }
  }
  return normal;
}

bool is_lower_hex(std::string_view text) {
  return !text.empty() && text.find_first_not_of("0123456789abcdef") == std::string_view::npos;
}

// What follows the numbers of a release. To PEP 440, "-alpha.01" is "a1", and "-2" and ".rev2" are "post2".
std::string normal_python_suffix(std::string_view rest) {
  constexpr std::string_view digits = "0123456789";
  std::string normal;
  while (!rest.empty() && !rest.starts_with('+')) {
    const auto take = [&](std::string_view letters) {
      rest.remove_prefix(std::min(rest.find_first_not_of("-_."), rest.size()));
      const std::string_view taken = rest.substr(0, rest.find_first_not_of(letters));
      rest.remove_prefix(taken.size());
      return taken;
    };
    const std::string_view word = take("abcdefghijklmnopqrstuvwxyz");
    const std::string_view number = take(digits);
    if (word.empty() && number.empty()) {
      break;
    }
    normal += is_among(word, {"alpha", "beta"})         ? word.substr(0, 1)
              : is_among(word, {"c", "pre", "preview"}) ? "rc"
              : is_among(word, {"", "r", "rev"})        ? "post"
                                                        : word;
    normal += number.substr(std::min(number.find_first_not_of('0'), number.size()));
  }
  return normal + with_dashes(rest);
}

// To PEP 440, "v1.0.0-RC.1" is "1rc1".
std::string normal_python_version(std::string_view version) {
  const std::string lower = ascii_lower(version.substr(version.starts_with('v') ? 1 : 0));
  const std::size_t end = std::min(lower.find_first_not_of("0123456789.!"), lower.size());
  std::vector<std::string> numbers;
  for (const std::string_view number : split(std::string_view(lower).substr(0, end), '.')) {
    numbers.emplace_back(number.substr(std::min(number.find_first_not_of('0'), number.size())));
  }
  while (!numbers.empty() && numbers.back().empty()) {
    numbers.pop_back();
  }
  return join(numbers, ".") + normal_python_suffix(std::string_view(lower).substr(end));
}

// For one wheel or source archive, however its project's name is spelled. Empty for any other file.
std::string python_file_key(std::string_view file_name) {
  const bool is_wheel = file_name.ends_with(".whl");
  const std::size_t dash = is_wheel ? file_name.find('-') : file_name.rfind('-');
  if (dash == std::string_view::npos ||
      !(is_wheel || file_name.ends_with(".tar.gz") || file_name.ends_with(".zip"))) {
    return {};
  }
  return fmt::format("/{}{}", with_dashes(file_name.substr(0, dash)), file_name.substr(dash));
}

constexpr auto python_endings =
    std::to_array<std::string_view>({".whl", ".egg", ".tar.gz", ".zip", ".tar.bz2", ".tar.xz", ".tgz"});

// Those of each release that the file may be of.
std::vector<std::string> python_release_keys(std::string_view file_name) {
  std::vector<std::string> keys;
  for (const std::string_view ending : python_endings) {
    const std::string_view stem =
        file_name.substr(0, file_name.ends_with(ending) ? file_name.size() - ending.size() : 0);
    const bool has_tags = ending == ".whl" || ending == ".egg";
    // A source archive's name may have dashes of its own.
    for (std::size_t dash = stem.find('-'); dash != std::string_view::npos;
         dash = has_tags ? std::string_view::npos : stem.find('-', dash + 1)) {
      const std::string_view version =
          stem.substr(dash + 1, has_tags ? stem.find('-', dash + 1) - dash - 1 : stem.size());
      keys.push_back(python_release_key(stem.substr(0, dash), version));
      if (const std::size_t local = version.find('+'); local != std::string_view::npos) {
        // "==2.0" takes "2.0+cpu".
        keys.push_back(python_release_key(stem.substr(0, dash), version.substr(0, local)));
      }
    }
  }
  return keys;
}

void add_name(Download& download, std::string name) {
  if (!name.empty() && std::ranges::count(download.names, name) == 0) {
    download.names.push_back(std::move(name));
  }
}

// The rules. The first name that each gives is the one to show, and the stated name is added after them.

// Registries leave out the scope, `npm pack` puts it in front, and Yarn's offline mirror keeps its "@".
void name_npm_file(const Purl::Parts& package, std::string_view stated, Download& download) {
  const std::string usual = fmt::format("{}-{}.tgz", package.name, package.version);
  if (package.name_space.empty()) {
    download.names = {usual};
    return;
  }
  std::string_view scope = package.name_space;
  consume(scope, "@");
  download.names = {fmt::format("{}-{}", scope, usual), fmt::format("@{}-{}", scope, usual)};
  download.shared_name = usual;
  download.folders = {fmt::format("@{}", scope), fmt::format("@{}%2f{}", scope, package.name),
                      fmt::format("@{}%2F{}", scope, package.name)};
  add_name(download, std::string(stated == usual ? "" : stated));
}

// A release has any number of files, so only the evidence can say which one is meant.
void name_python_file(const Purl::Parts& package, std::string_view stated, Download& download) {
  if (stated.empty() || extension_of(stated).empty()) {
    download.names = {python_release_key(package.name, package.version)};
    return;
  }
  download.names = {std::string(stated)};
  add_name(download, python_file_key(stated));
}

// What follows NAME-VERSION in a Maven repository, by the package URL.
std::string maven_ending(const Purl::Parts& package) {
  const std::string type = qualifier_of(package, "type", qualifier_of(package, "packaging", "jar"));
  const std::string classifier = qualifier_of(package, "classifier",
                                              type == "test-jar"      ? "tests"
                                              : type == "java-source" ? "sources"
                                              : type == "javadoc"     ? "javadoc"
                                                                      : "");
  const bool is_jar = is_among(type, {"bundle", "maven-plugin", "maven-archetype", "ejb", "test-jar",
                                      "java-source", "javadoc", "eclipse-plugin", "orbit"});
  return fmt::format("{}{}.{}", classifier.empty() ? "" : "-", classifier, is_jar ? "jar" : type);
}

// The same by the name under which Gradle has built the file, such as "ui-release.aar".
std::string gradle_ending(std::string_view built_name) {
  for (const std::string_view classifier : {"-sources.", "-javadoc.", "-cinterop-"}) {
    if (const std::size_t start = built_name.rfind(classifier); start != std::string_view::npos) {
      return std::string(built_name.substr(start));
    }
  }
  return extension_of(built_name);
}

// Gradle's cache keeps the name under which a file was built, and a Maven repository does not.
void name_maven_file(const Purl::Parts& package, std::string_view stated, Download& download) {
  const std::string release = fmt::format("{}-{}", package.name, package.version);
  std::string_view rest = stated;
  if (extension_of(stated).empty()) {
    download.names = {release + maven_ending(package)};
  } else if (!stated.starts_with(release) &&
             !(consume(rest, package.name + "-") && starts_with_digit(rest))) {
    download.shared_name = release + gradle_ending(stated);
  }
  std::string group_path = package.name_space;
  std::ranges::replace(group_path, '.', '/');
  download.folders = {fmt::format("{}/{}/{}", package.name_space, package.name, package.version),
                      fmt::format("{}/{}/{}", group_path, package.name, package.version)};
}

// The pool leaves out the epoch, and apt keeps it. A source package has several files, which its index names.
void name_debian_file(const Purl::Parts& package, std::string_view stated, Download& download) {
  const std::string architecture = qualifier_of(package, "arch");
  add_name(download, std::string(stated));
  if (architecture == "source" || !(stated.empty() || stated.ends_with("deb"))) {
    return;
  }
  const std::string extension = stated.empty() ? ".deb" : extension_of(stated);
  for (const std::string_view version : {without_epoch(package.version), std::string_view(package.version)}) {
    add_name(download, architecture.empty()
                           ? fmt::format("/{}_{}", package.name, version)
                           : fmt::format("{}_{}_{}{}", package.name, version, architecture, extension));
  }
}

void name_rpm_file(const Purl::Parts& package, std::string_view /*stated*/, Download& download) {
  if (const std::string architecture = qualifier_of(package, "arch"); !architecture.empty()) {
    download.names = {
        fmt::format("{}-{}.{}.rpm", package.name, without_epoch(package.version), architecture)};
  }
}

void name_gem_file(const Purl::Parts& package, std::string_view /*stated*/, Download& download) {
  const std::string platform = qualifier_of(package, "platform", "ruby");
  download.names = {
      fmt::format("{}-{}{}.gem", package.name, package.version, platform == "ruby" ? "" : "-" + platform)};
}

// To NuGet, "1.2", "1.02.0.0" and "1.2.0+build" are all "1.2.0".
std::string normal_nuget_version(std::string_view version) {
  version = version.substr(0, version.find('+'));
  const std::size_t dash = std::min(version.find('-'), version.size());
  std::vector<std::string> numbers;
  for (const std::string_view number : split(version.substr(0, dash), '.')) {
    numbers.push_back(std::to_string(parse_unsigned(number).value_or(0)));
  }
  numbers.resize(numbers.size() > 3 && numbers[3] != "0" ? 4 : 3, "0");
  return join(numbers, ".").append(version.substr(dash));
}

// NuGet ignores case, and its cache and its feeds have the normal version.
void name_nuget_file(const Purl::Parts& package, std::string_view /*stated*/, Download& download) {
  download.names = {fmt::format("{}.{}.nupkg", package.name, package.version)};
  for (const std::string& version : {package.version, normal_nuget_version(package.version)}) {
    add_name(download, ascii_lower(fmt::format("/{}.{}.nupkg", package.name, version)));
  }
}

void name_conda_file(const Purl::Parts& package, std::string_view stated, Download& download) {
  const std::string build = qualifier_of(package, "build");
  for (const char* const type : {"conda", "tar.bz2"}) {
    if (stated.empty() && !build.empty() && qualifier_of(package, "type", type) == type) {
      add_name(download, fmt::format("{}-{}-{}.{}", package.name, package.version, build, type));
    }
  }
}

// Whether the folders of a file are those of another package.
enum class Elsewhere : std::uint8_t { no, perhaps, surely };
using Folders = std::vector<std::string_view>;

// As in "@scope/name/-/name-1.0.tgz", or without the last one or two folders.
Elsewhere lies_in_other_scope(const Purl::Parts& package, const Folders& folders,
                              std::string_view /*file_name*/) {
  auto folder = folders.rbegin();
  const auto skip = [&](std::string_view name) {
    const bool is_there = folder != folders.rend() && *folder == name;
    folder += is_there ? 1 : 0;
    return is_there;
  };
  const bool has_dash = skip("-");
  const bool has_name = skip(package.name);
  const std::string_view scope =
      folder != folders.rend() && folder->starts_with('@') ? folder->substr(0, folder->find('%')) : "";
  if (scope == package.name_space || (scope.empty() && !has_name)) {
    return Elsewhere::no;
  }
  return has_name && (has_dash || !scope.empty()) ? Elsewhere::surely : Elsewhere::perhaps;
}

// A repository calls the builds of "app-1.0-SNAPSHOT.jar" like "app-1.0-20240131.235959-7.jar".
std::string without_snapshot_time(std::string_view text) {
  constexpr std::string_view shape = "-00000000.000000-0";
  const auto fits = [](char letter, char wanted) {
    return wanted == '0' ? letter >= '0' && letter <= '9' : letter == wanted;
  };
  const auto start = static_cast<std::size_t>(
      std::search(text.begin(), text.end(), shape.begin(), shape.end(), fits) - text.begin());
  if (start == text.size()) {
    return std::string(text);
  }
  const std::size_t end = std::min(text.find_first_not_of("0123456789", start + shape.size()), text.size());
  return fmt::format("{}-SNAPSHOT{}", text.substr(0, start), text.substr(end));
}

// A repository has GROUP/NAME/VERSION/FILE, with a folder for each part of the group. Gradle's cache has the
// group as one folder, and a hash before the file.
Elsewhere lies_in_other_module(const Purl::Parts& package, const Folders& folders,
                               std::string_view file_name) {
  const auto perhaps_if = [](bool is_other) { return is_other ? Elsewhere::perhaps : Elsewhere::no; };
  const bool has_hash = folders.size() >= 3 && is_lower_hex(folders.back()) &&
                        (folders.back().size() >= 32 || (starts_with_digit(folders[folders.size() - 2]) &&
                                                         contains(folders[folders.size() - 2], '.')));
  if (folders.size() < (has_hash ? 4U : 3U)) {
    return Elsewhere::no;
  }
  const auto version = folders.rbegin() + (has_hash ? 1 : 0);
  if (version[1] != package.name) {
    return perhaps_if(has_hash && !file_name.starts_with(package.name + "-" + package.version));
  }
  if (*version != package.version && *version != without_snapshot_time(package.version)) {
    // One module may hand out a file of another version, as Guava's does.
    return contains(file_name, *version) ? Elsewhere::no
                                         : perhaps_if(has_hash || starts_with_digit(*version));
  }
  const Folders group = split(package.name_space, '.');
  const auto [part, folder] = std::mismatch(group.rbegin(), group.rend(), version + 2, folders.rend());
  if (version[2] == package.name_space || part == group.rend() || folder == folders.rend()) {
    return Elsewhere::no;
  }
  return has_hash ? Elsewhere::surely : Elsewhere::perhaps;
}

bool is_other_architecture(std::string_view word, std::string_view own) {
  const auto is_known = [](std::string_view name) {
    return is_among(name, {"amd64", "x86_64", "x86", "i386", "i686", "arm64", "aarch64", "armel", "armhf",
                           "armv7", "ppc64el", "ppc64le", "riscv64", "s390x", "mips64el", "loongarch64"}) ||
           name.starts_with("linux-") || name.starts_with("osx-") || name.starts_with("win-");
  };
  return word != own && is_known(word) && is_known(own);
}

// Alpine and conda use one file name for all platforms, and keep a folder for each.
Elsewhere lies_in_other_platform(const Purl::Parts& package, const Folders& folders,
                                 std::string_view /*file_name*/) {
  const std::string own = qualifier_of(package, package.type == "conda" ? "subdir" : "arch");
  return !folders.empty() && is_other_architecture(folders.back(), own) ? Elsewhere::surely : Elsewhere::no;
}

struct NamingRule {
  std::string_view type;
  std::string_view pattern;  // Of the name and the version, if the rule is as simple as that.
  void (*name_file)(const Purl::Parts& package, std::string_view stated, Download& download) = nullptr;
  Elsewhere (*lies_elsewhere)(const Purl::Parts& package, const Folders& folders,
                              std::string_view file_name) = nullptr;
};

constexpr auto naming_rules = std::to_array<NamingRule>({
    {.type = "apk", .pattern = "{}-{}.apk", .lies_elsewhere = lies_in_other_platform},
    {.type = "cargo", .pattern = "{}-{}.crate"},
    {.type = "conda", .name_file = name_conda_file, .lies_elsewhere = lies_in_other_platform},
    {.type = "cran", .pattern = "{}_{}.tar.gz"},
    {.type = "deb", .name_file = name_debian_file},
    {.type = "gem", .name_file = name_gem_file},
    {.type = "hackage", .pattern = "{}-{}.tar.gz"},
    {.type = "hex", .pattern = "{}-{}.tar"},
    {.type = "maven", .name_file = name_maven_file, .lies_elsewhere = lies_in_other_module},
    {.type = "npm", .name_file = name_npm_file, .lies_elsewhere = lies_in_other_scope},
    {.type = "nuget", .name_file = name_nuget_file},
    {.type = "pub", .pattern = "{}-{}.tar.gz"},
    {.type = "pypi", .name_file = name_python_file},
    {.type = "rpm", .name_file = name_rpm_file},
});

NamingRule naming_rule_of(const Purl::Parts& package) {
  const auto* const row = std::ranges::find(naming_rules, package.type, &NamingRule::type);
  return row == naming_rules.end() ? NamingRule() : *row;
}

Elsewhere lies_elsewhere(const Purl::Parts& package, const RelativePath& file) {
  const NamingRule rule = naming_rule_of(package);
  const RelativePath folder = file.parent();
  return rule.lies_elsewhere == nullptr
             ? Elsewhere::no
             : rule.lies_elsewhere(package, split(folder.bytes(), '/'), file.name());
}

// In a mark, only dots are kept apart from the other separators, and only where they join two numbers.
std::string as_mark(std::string_view text) {
  std::string mark = ascii_lower(text);
  for (std::size_t i = 0; i < mark.size(); ++i) {
    if (mark[i] == '.' &&
        (i == 0 || !starts_with_digit(text.substr(i - 1)) || !starts_with_digit(text.substr(i + 1)))) {
      mark[i] = '-';
    }
  }
  const std::string dashed = with_dashes(mark, "-_@/ ()[],?#=");
  return dashed.substr(dashed.starts_with('-') ? 1 : 0);
}

// Whether this word after "1.0-" makes it another version, as in "1.0-2" and "1.0-rc1".
bool continues_version(std::string_view rest) {
  const std::string_view word = rest.substr(0, rest.find_first_of("-0123456789"));
  return word.empty() || is_among(word, {"alpha", "beta", "rc", "cr", "m", "pre", "preview", "dev", "post",
                                         "next", "canary", "nightly", "snapshot", "milestone"});
}

bool is_about_other_file(std::string_view file_name) {
  const std::string extension = extension_of(file_name);
  return is_among(extension, {".asc", ".sig", ".minisig", ".sigstore", ".pom", ".module", ".metadata",
                              ".json", ".jsonl", ".lastupdated", ".attestation", ".provenance", ".changes",
                              ".buildinfo", ".gemspec", ".nuspec"}) ||
         (!extension.empty() && hash_function_named(std::string_view(extension).substr(1)));
}

// Debian's source and binary packages share their names and versions, but neither can stand in for the other.
bool is_other_debian_file(const Purl::Parts& package, std::string_view name) {
  const std::string architecture = qualifier_of(package, "arch");
  if (architecture == "source") {
    return name.ends_with("deb");
  }
  const std::string_view stem = name.substr(0, name.rfind('.'));
  return name.ends_with(".dsc") || contains(name, ".tar.") || contains(name, ".diff.") ||
         is_other_architecture(stem.substr(stem.rfind('_') + 1), architecture);
}

bool is_other_rpm_file(const Purl::Parts& package, std::string_view name) {
  const std::string own = qualifier_of(package, "arch");
  const std::string_view stem = name.substr(0, name.rfind('.'));
  const std::string_view architecture = stem.substr(stem.rfind('.') + 1);
  return (architecture == "src" && !own.empty() && own != "src") || is_other_architecture(architecture, own);
}

// Sources and documentation are not the code, and "core/1.0-jre/core-1.0-jre.jar" is not of version 1.0.
bool is_other_maven_file(const Purl::Parts& package, std::string_view listed, const RelativePath& file) {
  const auto is_for_reading = [](std::string_view name) {
    return contains(name, "-sources") || contains(name, "-javadoc");
  };
  const auto is_other_version = [&](const RelativePath& folder) {
    const std::string_view version = folder.name();
    return folder.parent().name() == package.name && starts_with_digit(version) &&
           version != package.version && version != without_snapshot_time(package.version) &&
           file.name().starts_with(fmt::format("{}-{}", package.name, version));
  };
  return is_for_reading(listed) != is_for_reading(file.name()) || is_other_version(file.parent()) ||
         is_other_version(file.parent().parent());
}

// What a wheel's name says of the platforms that it is for, such as "py3-none-any.whl". Else empty.
std::string wheel_tags(std::string_view name) {
  const std::vector<std::string_view> parts = split(name, '-');
  return name.ends_with(".whl") && parts.size() >= 5 && name.find_first_of(" (") == std::string_view::npos
             ? ascii_lower(fmt::format("{}-{}-{}", parts.end()[-3], parts.end()[-2], parts.back()))
             : "";
}

// Some stores give every file one name, and name its folders for the package.
std::string telling_name(const RelativePath& file) {
  const RelativePath folder = file.parent();
  if (file.name() == "download") {  // As the registry of crates serves them.
    return fmt::format("{}-{}", folder.parent().name(), folder.name());
  }
  // Yarn 1 has npm-NAME-VERSION-HASH-integrity/node_modules/NAME/.yarn-tarball.tgz.
  const std::string_view path = file.bytes();
  if (const std::size_t end = path.rfind("/node_modules/");
      file.name() == ".yarn-tarball.tgz" && end != std::string_view::npos) {
    std::string_view entry = path.substr(0, end);
    entry.remove_prefix(entry.rfind('/') + 1);
    consume(entry, "npm-");
    entry = entry.substr(0, entry.rfind("-integrity"));
    const std::size_t dash = entry.rfind('-');
    const bool has_hash = entry.size() - dash > 32 && is_lower_hex(entry.substr(dash + 1));
    return fmt::format("{}.tgz", has_hash ? entry.substr(0, dash) : entry);
  }
  std::string name = without_snapshot_time(without_url_escapes(file.name()));
  if (const std::size_t colon = name.find(':'); colon != std::string::npos && colon > 0) {
    const std::size_t epoch = name.find_last_not_of("0123456789", colon - 1) + 1;
    name.erase(epoch, epoch < colon ? colon + 1 - epoch : 0);
  }
  return name;
}

// Of MODULE/@v/VERSION.zip in a proxy or a cache, which write a capital as "!" and the small letter.
std::string go_zip_mark(std::string_view owner, std::string_view name, std::string_view file_name) {
  std::string mark =
      ascii_lower(fmt::format("{}/{}/@v/{}", owner.substr(owner.rfind('/') + 1), name, file_name));
  std::erase(mark, '!');
  return mark;
}

}  // namespace

Download download_of(const Purl::Parts& package, std::string_view stated_name) {
  const std::string stated =
      stated_name.empty()
          ? file_name_in_url(qualifier_of(package, "file_name", qualifier_of(package, "download_url")))
          : std::string(stated_name);
  Download download;
  if (const NamingRule rule = naming_rule_of(package); rule.name_file != nullptr) {
    rule.name_file(package, stated, download);
  } else if (!rule.pattern.empty()) {
    download.names = {fmt::format(fmt::runtime(rule.pattern), package.name, package.version)};
  }
  if (stated != download.shared_name) {
    add_name(download, stated);
  }
  return download;
}

Download component_download(const std::optional<Purl>& identity, std::string_view name,
                            std::string_view version, std::string_view location) {
  const std::string stated = file_name_in_url(location);
  Download download = download_of(identity ? identity->parts() : Purl::Parts(), stated);
  download.package = identity ? identity->text() : std::string(trim(fmt::format("{} {}", name, version)));
  download.version = identity ? "" : version;
  const auto is_of_type = [&](std::string_view type) { return identity && identity->parts().type == type; };
  download.is_one_of_several = ((is_of_type("pypi") || is_of_type("deb")) && !download.names.empty() &&
                                download.names.front().starts_with('/')) ||
                               (is_of_type("conda") && download.names.size() > 1);
  return download;
}

std::vector<std::string> download_keys(std::string_view file_name) {
  const std::string name = without_url_escapes(file_name);
  std::vector<std::string> keys = python_release_keys(name);
  keys.emplace_back(file_name);
  if (name != file_name && !contains(name, '/')) {
    keys.push_back(name);
  }
  if (std::string key = python_file_key(name); !key.empty()) {
    keys.push_back(std::move(key));
  }
  if (name.ends_with(".deb")) {
    keys.push_back("/" + name.substr(0, name.rfind('_')));
  }
  if (name.ends_with(".nupkg")) {
    keys.push_back("/" + ascii_lower(name));
  }
  // apk's cache has NAME-VERSION.HASH.apk.
  if (constexpr std::size_t ending = std::string_view(".0123abcd.apk").size();
      name.ends_with(".apk") && name.size() > ending && name[name.size() - ending] == '.' &&
      is_lower_hex(std::string_view(name).substr(name.size() - ending + 1, 8))) {
    keys.push_back(name.substr(0, name.size() - ending) + ".apk");
  }
  return keys;
}

bool is_file_of(const Purl& package, const RelativePath& file) {
  const Download download = download_of(package.parts());
  const auto is_its_name = [&](const std::string& key) {
    return key == download.shared_name || std::ranges::count(download.names, key) > 0;
  };
  return !file.is_top() && std::ranges::any_of(download_keys(file.name()), is_its_name) &&
         !lies_with_other_package(package.parts(), file);
}

bool lies_with_other_package(const Purl::Parts& package, const RelativePath& file) {
  return lies_elsewhere(package, file) != Elsewhere::no;
}

bool is_python_file(std::string_view file_name) {
  return !python_release_keys(file_name).empty();
}

std::string python_release_key(std::string_view name, std::string_view version) {
  return fmt::format("/{}/{}", with_dashes(name), normal_python_version(version));
}

std::string file_name_in_url(std::string_view url) {
  url = url.substr(0, url.find_first_of("?#"));
  url.remove_prefix(url.find_last_of("/\\:") + 1);
  const std::string name = without_url_escapes(url);
  return name.substr(name.rfind('/') + 1);
}

std::vector<std::string> release_marks(const Purl::Parts& package, const Download& download) {
  const std::string_view shown = download.names.empty() ? std::string_view() : download.names.front();
  if (package.version.empty()) {
    return package.type == "pypi" ? python_release_keys(shown) : std::vector<std::string>();
  }
  const std::string version = without_snapshot_time(without_epoch(package.version));
  std::string_view bare = version;
  consume(bare, "v");
  std::vector<std::string> marks{as_mark(fmt::format("{}-{}", package.name, bare)),
                                 as_mark(fmt::format("{}-v{}", package.name, bare)),
                                 as_mark(fmt::format("{}.{}", package.name, bare))};
  if (package.type == "golang") {
    marks.push_back(go_zip_mark(package.name_space, package.name, version + ".zip"));
  }
  if (package.type == "npm" || package.type == "maven") {
    marks.push_back(as_mark(package.name_space + "-" + marks.front()));
  }
  marks.push_back(fmt::format("{}/{}/{}", package.name, package.version, extension_of(shown)));
  if (package.type == "pypi") {
    marks.push_back(python_release_key(package.name, package.version));
  }
  return marks;
}

std::vector<std::string> release_marks_of_file(const RelativePath& file) {
  const std::string name = telling_name(file);
  std::vector<std::string> marks = python_release_keys(name);
  const std::string whole = as_mark(name);
  marks.push_back(whole);
  // In these, a number after the version is that of a release or a build.
  const bool has_build = is_among(extension_of(name), {".rpm", ".conda", ".bz2"});
  for (std::size_t dash = whole.find('-'); dash != std::string::npos; dash = whole.find('-', dash + 1)) {
    if (const std::string_view rest = std::string_view(whole).substr(dash + 1);
        !continues_version(rest) || (has_build && starts_with_digit(rest))) {
      marks.push_back(whole.substr(0, dash));
    }
  }
  // A browser numbers its copies, as in "app-1.0 (1).zip".
  marks.push_back(as_mark(name.substr(0, name.find_first_of(" ("))));
  for (const RelativePath& folder : {file.parent(), file.parent().parent()}) {
    marks.push_back(fmt::format("{}/{}/{}", folder.parent().name(), folder.name(), extension_of(name)));
  }
  if (const RelativePath module = file.parent().parent(); file.parent().name() == "@v") {
    marks.push_back(go_zip_mark(module.parent().name(), module.name(), name));
  }
  return marks;
}

bool may_stand_in_for(const Purl::Parts& package, const Download& download, const RelativePath& file,
                      bool is_package_there) {
  const std::string_view listed = download.names.empty() ? std::string_view() : download.names.front();
  const std::string name = without_url_escapes(file.name());
  const std::string extension = extension_of(name);
  if (extension != extension_of(listed) &&
      (is_about_other_file(name) || (is_about_other_file(listed) && !extension.empty()))) {
    return false;
  }
  const std::string tags = wheel_tags(name);
  return lies_elsewhere(package, file) != Elsewhere::surely &&
         !(is_package_there && !tags.empty() && tags != wheel_tags(listed)) &&
         !(package.type == "deb" && is_other_debian_file(package, name)) &&
         !(package.type == "rpm" && is_other_rpm_file(package, name)) &&
         !(package.type == "maven" && is_other_maven_file(package, listed, file));
}

std::vector<std::string> unpacked_marks(const Purl::Parts& package) {
  const std::string name =
      package.name_space.empty() ? package.name : package.name_space + "/" + package.name;
  std::vector<std::string> marks;
  if (package.type == "npm") {
    marks.push_back("node_modules/" + name);
  }
  if (is_among(package.type, {"cargo", "golang", "composer"})) {
    marks.push_back("vendor/" + name);
  }
  if (package.type == "pypi") {
    marks = {"site-packages", "dist-packages"};
  }
  if (is_among(package.type, {"cargo", "gem", "pypi"})) {
    marks.push_back(as_mark(package.name + "-" + package.version));
  }
  return marks;
}

std::vector<std::string> unpacked_marks_of_folder(const RelativePath& folder) {
  std::string_view name = folder.name();
  name = name.substr(0, std::min({name.find(".dist-info"), name.find("-py3."), name.find(".egg-info")}));
  std::vector<std::string> marks{as_mark(name)};
  const std::string path = "/" + folder.bytes();
  for (const std::string_view top : {"/node_modules/", "/vendor/"}) {
    if (const std::size_t start = path.rfind(top); start != std::string::npos) {
      marks.push_back(path.substr(start + 1));
    }
  }
  return marks;
}

std::string extension_of(std::string_view file_name) {
  const std::string_view ending = file_name.substr(std::min(file_name.rfind('.'), file_name.size()));
  return ending.size() > 1 && !starts_with_digit(ending.substr(1)) ? ascii_lower(ending) : "";
}

}  // namespace digestry::evidence
