#include "daemon/http/routes.hpp"

#include <algorithm>
#include <array>

#include "daemon/log.hpp"
#include "digestry/api/service.hpp"
#include "digestry/api/wire/scalars.hpp"
#include "digestry/api/wire/wire.hpp"
#include "digestry/base/file.hpp"
#include "digestry/base/limits.hpp"
#include "digestry/canon/canonicalise.hpp"
#include "digestry/report/report.hpp"
#include "digestry/text/encoding.hpp"
#include "digestry/text/json_writer.hpp"

namespace digestry::daemon {
namespace {

using Query = std::vector<std::pair<std::string, std::string>>;

int http_status(Failure failure) {
  switch (failure) {
    case Failure::usage:
    case Failure::malformed: return 400;
    case Failure::anonymous: return 401;
    case Failure::denied: return 403;
    case Failure::absent: return 404;
    case Failure::conflict: return 409;
    case Failure::limit: return 413;
    case Failure::unreadable:
    case Failure::unstable:
    case Failure::unsupported: return 422;
    case Failure::unavailable:
    case Failure::cancelled: return 503;
    case Failure::damaged: break;
  }
  return 500;
}

// A '+' stands for a space, as in a form, except in values that are often pasted with their own.
Query parse_query(std::string_view query) {
  Query pairs;
  for (const std::string_view pair : split(query, '&')) {
    const std::string_view key = pair.substr(0, pair.find('='));
    std::string value(pair.substr(std::min(key.size() + 1, pair.size())));
    const bool keeps_plus = (key == "digest" && !value.starts_with("%7") && !value.starts_with('{')) ||
                            key == "identity" || key == "since" || key == "until" ||
                            key.starts_with("seen") || key == "normalisation" || key.ends_with("Base64");
    std::ranges::replace(value, '+', keeps_plus ? '+' : ' ');
    const auto decoded = percent_decode(value);
    if (!decoded) {
      throw Error(Failure::malformed, "the request: {}: has a broken %XX escape", key);
    }
    if (!pair.empty()) {
      pairs.emplace_back(key, *decoded);
    }
  }
  return pairs;
}

HttpReply wrong_method(std::string_view path, std::string allow) {
  return {405, api::to_json(Error(Failure::usage, "{} takes {}", path, allow)), "application/json", allow};
}

// A long answer goes through a file. So its length is known, and a slow client holds no snapshot open.
HttpReply reply_with(const api::AnyAnswer& answer) {
  const auto has_further_pages = [](const auto& one) {
    if constexpr (requires { one.further != nullptr; }) {
      return static_cast<bool>(one.further);
    }
    return false;
  };
  if (!std::visit(has_further_pages, answer)) {
    return {200, api::to_json(answer)};
  }
  return at_place("the request was carried out, but its answer could not be stored for sending", [&] {
    HttpReply reply{.long_body = File::temporary()};
    api::write_json(answer, [&](std::string_view piece) { reply.long_body.write(piece); });
    return reply;
  });
}

// Takes a member out of the query that is about the reply, and no part of the question.
std::string take_member(Query& query, std::string_view key) {
  const auto found = std::ranges::find(query, key, &Query::value_type::first);
  std::string value = found != query.end() ? found->second : "";
  std::erase_if(query, [&](const auto& member) { return member.first == key; });
  return value;
}

HttpReply reply_as(std::string_view format, const api::AnyAnswer& answer) {
  if (format.empty() || format == "json") {
    return reply_with(answer);
  }
  if (format == "escaped") {
    return {200, api::to_escaped_json(answer)};
  }
  const auto* const drift = std::get_if<api::DriftAnswer>(&answer);
  const auto* const period = std::get_if<api::ReportAnswer>(&answer);
  if ((format != "csv" && format != "html") || (drift == nullptr && period == nullptr)) {
    throw Error(Failure::usage, "format: must be json or escaped, or for drift and report also csv or html");
  }
  const bool is_csv = format == "csv";
  HttpReply reply{.type = is_csv ? "text/csv; charset=utf-8" : "text/html; charset=utf-8",
                  .long_body = File::temporary()};
  const report::Sink sink = [&](std::string_view piece) { reply.long_body.write(piece); };
  if (drift != nullptr) {
    (is_csv ? report::write_drift_as_csv : report::write_drift_as_html)(*drift, sink);
  } else {
    (is_csv ? report::write_report_as_csv : report::write_report_as_html)(*period, sink);
  }
  return reply;
}

// The page's files and the API's description, which are built into the program.
std::optional<HttpReply> find_asset(std::string_view path) {
  static constexpr auto assets = std::to_array<EmbeddedFile>({
#include "assets.inc"
  });
  static constexpr auto types = std::to_array<EmbeddedFile>({{".html", "text/html; charset=utf-8"},
                                                             {".js", "text/javascript; charset=utf-8"},
                                                             {".css", "text/css; charset=utf-8"},
                                                             {".svg", "image/svg+xml"},
                                                             {".yaml", "application/yaml"}});
  const std::string_view name = path == "/" ? "index.html" : path.substr(path.starts_with('/') ? 1 : 0);
  const auto* const asset = std::ranges::find(assets, name, &EmbeddedFile::name);
  if (asset == assets.end()) {
    return std::nullopt;
  }
  const auto* const type =
      std::ranges::find_if(types, [&](const auto& one) { return name.ends_with(one.name); });
  return HttpReply{200, std::string(asset->text), type->text};
}

// POST /v1/canon, whose body is the document itself. It needs no index.
std::string canonicalise_body(const Query& query, std::string_view body) {
  canon::CanonChoices choices;
  bool shows = false;
  for (const auto& [key, value] : query) {
    if (key == "normalisation") {
      choices.normalisation = value;
    } else if (key == "profile") {
      choices.profile = &canon::EpcisProfile::named(value);
    } else if (key == "alg") {
      choices.algorithm = Algorithm::parse(value);
    } else if (key == "show" || key == "duplicates") {
      (key == "show" ? shows : choices.only_duplicates) =
          at_place(key, [&text = value] { return api::wire::parse_flag(text); });
    } else {
      throw Error(Failure::usage, "the request: unknown member '{}'", key);
    }
  }
  JsonWriter json;
  std::size_t size = 0;
  const auto add = [&](const canon::Canonical& result) {
    const std::string member = result.json(shows);
    if ((size += member.size()) > limits::request_bytes) {
      throw Error(Failure::limit,
                  "the answer is larger than the limit of {} bytes; 'digestry canon' has no such limit",
                  limits::request_bytes);
    }
    json.raw({}, member);
  };
  json.object({}, [&] {
    json.list("results", [&] {
      canon::canonicalise(reader_of(body), choices, add,
                          [](const std::string& error) { throw Error(Failure::malformed, "{}", error); });
    });
  });
  return json.finish();
}

HttpReply dispatch(const HttpRequest& request, operations::Workspace& workspace) {
  const std::string_view target = request.target;
  const std::string_view path = target.substr(0, target.find('?'));
  const std::string_view query = target.substr(std::min(path.size() + 1, target.size()));
  const bool is_get = request.method == "GET" || request.method == "HEAD";
  if (auto open = path == "/healthz" ? HttpReply{200, R"({"ok":true})"} : find_asset(path)) {
    return is_get ? std::move(*open) : wrong_method(path, "GET");
  }
  const operations::Caller caller = request.identify();
  operations::LocalService service(workspace, caller);
  if (path == "/metrics") {
    return is_get ? HttpReply{200, report::status_as_metrics(service.ask(api::StatusRequest())),
                              "text/plain; version=0.0.4; charset=utf-8"}
                  : wrong_method(path, "GET");
  }
  std::string_view name = path;
  if (!consume(name, "/v1/")) {
    throw Error(Failure::absent, "there is no route {}", path);
  }
  if (name == "canon") {
    return request.method == "POST"
               ? HttpReply{200, canonicalise_body(parse_query(query), request.read_body())}
               : wrong_method(path, "POST");
  }
  const bool decides = api::is_decision_route(name);
  if (request.method != "POST" && (decides || !is_get)) {
    return wrong_method(path, decides ? "POST" : "GET, POST");
  }
  if (decides) {
    caller.require_administrator(name);  // Before a body is read.
  }
  Query members = parse_query(query);
  const std::string format = decides ? "" : take_member(members, "format");
  if (!is_get && !members.empty()) {
    throw Error(Failure::usage, "a POST takes its members in the body, not in the query");
  }
  const api::AnyRequest asked =
      is_get ? api::request_from_query(name, members) : api::request_from_json(name, request.read_body());
  const auto* const drift = std::get_if<api::DriftRequest>(&asked);
  return reply_as(format, drift != nullptr && !drift->limit && drift->after.empty()
                              ? api::ask_in_pages(service, *drift)
                              : service.answer(asked));
}

}  // namespace

HttpReply route(const HttpRequest& request, operations::Workspace& workspace) {
  try {
    return dispatch(request, workspace);
  } catch (const Error& error) {
    const int status = http_status(error.failure());
    log(status == 500 ? LogLevel::error : LogLevel::debug, "{} {}: {}", request.method, request.target,
        error.what());
    return {status, api::to_json(error)};
  } catch (const std::exception& error) {
    log(LogLevel::error, "{} {}: {}", request.method, request.target, error.what());
    return {500, api::to_json(Error(Failure::unavailable, "the daemon failed: {}", error.what()))};
  }
}

}  // namespace digestry::daemon
