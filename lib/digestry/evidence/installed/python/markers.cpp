#include <sys/utsname.h>

#include <algorithm>

#include "digestry/base/limits.hpp"
#include "digestry/evidence/installed/python/environment.hpp"
#include "digestry/evidence/model/claims.hpp"

// The environment markers of PEP 508. What is not understood, or not known of the environment, is "maybe".
namespace digestry::evidence::installed {
namespace {

Need need_if(bool is_true) {
  return is_true ? Need::always : Need::never;
}

// Only plain releases, such as "3.11.2".
std::optional<std::vector<std::uint64_t>> release_numbers(std::string_view version) {
  std::vector<std::uint64_t> numbers;
  for (const std::string_view part : split(version, '.')) {
    const auto number = parse_unsigned(part);
    if (!number) {
      return std::nullopt;
    }
    numbers.push_back(*number);
  }
  return numbers;
}

// `ours` may lack its last number, which is then unknown unless `is_whole`.
Need compare_versions(std::string_view ours, bool is_whole, std::string_view operation,
                      std::string_view theirs) {
  const bool is_start = theirs.ends_with(".*");
  auto left = release_numbers(ours);
  auto right = release_numbers(theirs.substr(0, theirs.size() - (is_start ? 2 : 0)));
  if (!left || !right ||
      (!is_whole && right->size() > left->size() && std::equal(left->begin(), left->end(), right->begin()))) {
    return Need::maybe;
  }
  const std::size_t size = is_start ? right->size() : std::max(left->size(), right->size());
  left->resize(size);
  right->resize(size);
  if (*left == *right && !is_whole && !is_start && operation != "<" && operation != ">=") {
    return Need::maybe;
  }
  const std::map<std::string_view, bool> results{{"==", *left == *right}, {"!=", *left != *right},
                                                 {"<", *left < *right},   {"<=", *left <= *right},
                                                 {">", *left > *right},   {">=", *left >= *right}};
  return results.contains(operation) ? need_if(results.at(operation)) : Need::maybe;
}

class MarkerReader {
 public:
  MarkerReader(std::string_view text, const PythonEnvironment& environment)
      : m_rest(text), m_environment(environment) {}

  Need read_all() {
    const Need need = read_any_of(0);
    return trim(m_rest).empty() && !m_is_odd ? need : Need::maybe;
  }

 private:
  bool take(std::string_view word) { return consume(m_rest = trim(m_rest), word); }

  std::string_view take_run(std::string_view letters) {
    m_rest = trim(m_rest);
    const std::string_view run = m_rest.substr(0, m_rest.find_first_not_of(letters));
    m_rest.remove_prefix(run.size());
    return run;
  }

  // With its quotes, if it is no variable.
  std::string_view take_operand() {
    m_rest = trim(m_rest);
    const bool is_quoted = m_rest.starts_with('"') || m_rest.starts_with('\'');
    const std::size_t end = is_quoted ? m_rest.find(m_rest.front(), 1) : std::string_view::npos;
    if (end == std::string_view::npos) {
      return take_run("abcdefghijklmnopqrstuvwxyz_.");
    }
    return std::exchange(m_rest, m_rest.substr(end + 1)).substr(0, end + 1);
  }

  Need read_any_of(int depth) {
    Need need = read_all_of(depth);
    while (take("or")) {
      need = std::max(need, read_all_of(depth));
    }
    return need;
  }

  Need read_all_of(int depth) {
    Need need = read_one(depth);
    while (take("and")) {
      need = std::min(need, read_one(depth));
    }
    return need;
  }

  Need read_one(int depth) {
    if (depth < limits::json_depth && take("(")) {
      const Need need = read_any_of(depth + 1);
      m_is_odd = !take(")") || m_is_odd;
      return need;
    }
    const std::string_view variable = take_operand();
    const bool is_about_part = take("in") || (take("not") && take("in"));
    const std::string_view operation = is_about_part ? "in" : take_run("<>=!~");
    const std::string_view quoted = take_operand();
    m_is_odd = m_is_odd || operation.empty();
    if (quoted.size() < 2 || (quoted.front() != '"' && quoted.front() != '\'')) {
      return Need::maybe;
    }
    return compare(variable, operation, quoted.substr(1, quoted.size() - 2));
  }

  Need compare(std::string_view variable, std::string_view operation, std::string_view value) const {
    const std::string& version = m_environment.version;
    if ((variable == "python_version" || variable == "python_full_version") && !version.empty()) {
      const bool has_full =
          variable == "python_full_version" && std::ranges::count(m_environment.full_version, '.') == 2;
      return compare_versions(has_full ? m_environment.full_version : version,
                              has_full || variable == "python_version", operation, value);
    }
    utsname system{};
    const std::map<std::string_view, std::string_view> known{
        {"sys_platform", "linux"},
        {"platform_system", "Linux"},
        {"os_name", "posix"},
        {"platform_machine", ::uname(&system) == 0 ? system.machine : ""}};
    if (!known.contains(variable) || (operation != "==" && operation != "!=")) {
      return Need::maybe;
    }
    return need_if((known.at(variable) == value) == (operation == "=="));
  }

  std::string_view m_rest;
  const PythonEnvironment& m_environment;
  bool m_is_odd = false;
};

}  // namespace

Need need_by_marker(std::string_view marker, const PythonEnvironment& environment) {
  return trim(marker).empty() ? Need::always : MarkerReader(marker, environment).read_all();
}

}  // namespace digestry::evidence::installed
