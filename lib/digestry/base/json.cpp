#include "digestry/base/json.hpp"

#include <nlohmann/json.hpp>

#include <set>
#include <vector>

#include "digestry/base/error.hpp"
#include "digestry/base/limits.hpp"

namespace digestry {
namespace {

// Members are found by linear search, so a huge object would take quadratic time to read.
constexpr std::size_t most_members = 10'000;

// A pass that builds nothing, so that hostile input is refused before it costs memory.
class StrictnessCheck final : public Json::json_sax_t {
 public:
  bool null() override { return true; }
  bool boolean(bool /*value*/) override { return true; }
  bool number_integer(number_integer_t /*value*/) override { return true; }
  bool number_unsigned(number_unsigned_t /*value*/) override { return true; }
  bool number_float(number_float_t /*value*/, const string_t& /*text*/) override { return true; }
  bool string(string_t& /*value*/) override { return true; }
  bool binary(binary_t& /*value*/) override { return true; }
  bool start_object(std::size_t /*size*/) override { return enter(); }
  bool start_array(std::size_t /*size*/) override { return enter(); }
  bool end_object() override { return leave(); }
  bool end_array() override { return leave(); }

  bool key(string_t& name) override {
    if (!m_keys_by_level.back().insert(name).second) {
      throw Error(Failure::malformed, "the JSON key '{}' is repeated", name);
    }
    if (m_keys_by_level.back().size() > most_members) {
      throw Error(Failure::limit, "a JSON object has more than {} members", most_members);
    }
    return true;
  }

  bool parse_error(std::size_t /*offset*/, const std::string& /*token*/,
                   const Json::exception& error) override {
    const std::string_view message = error.what();
    throw Error(Failure::malformed, "not JSON: {}", message.substr(message.find("] ") + 2, 200));
  }

 private:
  bool enter() {
    if (m_keys_by_level.size() == limits::json_depth) {
      throw Error(Failure::limit, "JSON is nested deeper than the limit of {}", limits::json_depth);
    }
    m_keys_by_level.emplace_back();
    return true;
  }

  bool leave() {
    m_keys_by_level.pop_back();
    return true;
  }

  std::vector<std::set<std::string>> m_keys_by_level;
};

}  // namespace

Json parse_json(std::string_view text) {
  StrictnessCheck check;
  Json::sax_parse(text, &check);
  return Json::parse(text);
}

std::string format_json(const Json& value) {
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);
}

}  // namespace digestry
