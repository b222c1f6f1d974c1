#include "json/json_in.hpp"

#include <nlohmann/json.hpp>
#include <set>

#include "base/error.hpp"
#include "base/text.hpp"

namespace kerf {
namespace {

using Json = nlohmann::json;
constexpr std::size_t deepest_nesting = 64;

/// Builds the tree as nlohmann does, but refuses deep nesting and a key given twice.
class CarefulParser : public nlohmann::detail::json_sax_dom_parser<Json> {
 public:
  using json_sax_dom_parser::json_sax_dom_parser;

  // NOLINTBEGIN(bugprone-derived-method-shadowing-base-method): the parser binds them statically
  bool start_object(std::size_t size) {
    return descend() && json_sax_dom_parser::start_object(size);
  }
  bool start_array(std::size_t size) { return descend() && json_sax_dom_parser::start_array(size); }
  bool end_object() { return ascend() && json_sax_dom_parser::end_object(); }
  bool end_array() { return ascend() && json_sax_dom_parser::end_array(); }
  bool key(std::string& name) {
    if (!keys_.back().insert(name).second) throw InputError("the key '{}' is given twice", name);
    return json_sax_dom_parser::key(name);
  }
  // NOLINTEND(bugprone-derived-method-shadowing-base-method)

 private:
  bool descend() {
    if (keys_.size() == deepest_nesting) {
      throw InputError("the JSON is nested more than {} deep", deepest_nesting);
    }
    keys_.emplace_back();
    return true;
  }
  bool ascend() {
    keys_.pop_back();
    return true;
  }

  std::vector<std::set<std::string>> keys_;
};

}  // namespace

JsonIn JsonIn::parse(std::string_view bytes) {
  const std::string text = decode_text(bytes);
  if (trim(text).empty()) throw InputError("it is empty");
  if (text.starts_with("ply\n")) {
    throw InputError(
        "this is a PLY file, where JSON is expected; a scan goes to register SCAN --model MODEL "
        "--paths CONTOURS, and a model to path-import");
  }
  if (trim(text).find_first_of("{[/") != 0) {
    throw InputError(
        "this is not JSON; if it is a model, drawing or CAM file, start the pipe with path-import "
        "FILE");
  }
  auto root = std::make_shared<Json>();
  try {
    CarefulParser parser(*root);
    Json::sax_parse(text, &parser, Json::input_format_t::json, true, /*ignore_comments=*/true);
  } catch (const Json::exception& error) {
    const std::string_view message = error.what();
    const bool cut_short = message.find("unexpected end of input") != std::string_view::npos ||
                           message.find("missing closing quote") != std::string_view::npos;
    throw InputError("{}: {:.200}", cut_short ? "the JSON is truncated" : "not valid JSON",
                     as_utf8(message.substr(message.find("] ") + 2)));
  }
  JsonIn in;
  in.value_ = root.get();
  in.root_ = std::move(root);
  return in;
}

bool JsonIn::is_null() const {
  return value_->is_null();
}
bool JsonIn::is_list() const {
  return value_->is_array();
}
bool JsonIn::is_object() const {
  return value_->is_object();
}

bool JsonIn::boolean() const {
  expect(value_->is_boolean(), "true or false");
  return value_->get<bool>();
}

double JsonIn::number() const {
  expect(value_->is_number(), "a number");
  const auto value = value_->get<double>();
  if (!bounds.admit(value)) fail(fmt::format("is {}, but must be {}", value, bounds.text()));
  return value;
}

std::int64_t JsonIn::integer() const {
  const double value = number();
  expect(value == std::floor(value) && std::abs(value) <= 0x1p53, "a whole number");
  return static_cast<std::int64_t>(value);
}

const std::string& JsonIn::text() const {
  expect(value_->is_string(), "text in quotes");
  return value_->get_ref<const std::string&>();
}

std::size_t JsonIn::choice(std::span<const char* const> choices) const {
  const auto found = std::ranges::find(choices, text());
  if (found == choices.end()) {
    fail(fmt::format("is '{}', but must be one of {}", text(), fmt::join(choices, ", ")));
  }
  return found - choices.begin();
}

std::string JsonIn::spelling() const {
  return value_->is_string() ? text() : value_->dump();
}

std::size_t JsonIn::size(std::size_t least, std::size_t most) const {
  expect(is_list(), "a list");
  const std::size_t count = value_->size();
  if (count < least || count > most) {
    const std::string wanted =
        least == most ? std::to_string(least) : fmt::format("{} to {}", least, most);
    fail(fmt::format("has {}, but must have {}", counted(count, "item"), wanted));
  }
  return count;
}

JsonIn JsonIn::item(std::size_t index) const {
  JsonIn in = child(value_->at(index));
  in.index_ = index;
  return in;
}

std::vector<std::string_view> JsonIn::keys() const {
  expect(is_object(), "an object");
  std::vector<std::string_view> found;
  for (auto it = value_->begin(); it != value_->end(); ++it) found.emplace_back(it.key());
  return found;
}

std::optional<JsonIn> JsonIn::find(std::string_view key) const {
  expect(is_object(), "an object");
  const auto found = value_->find(key);
  if (found == value_->end()) return std::nullopt;
  JsonIn in = child(*found);
  in.key_ = found.key();
  return in;
}

JsonIn JsonIn::member(std::string_view key) const {
  std::optional<JsonIn> found = find(key);
  if (!found) fail(fmt::format("\"{}\" is missing", key));
  return *found;
}

void JsonIn::fail(std::string_view problem) const {
  if (parent_ == nullptr) throw InputError("{}", problem);
  throw InputError("{}: {}", place(), problem);
}

JsonIn JsonIn::child(const Json& value) const {
  JsonIn in;
  in.bounds = bounds;
  in.strict = strict;
  in.value_ = &value;
  in.parent_ = this;
  return in;
}

void JsonIn::expect(bool holds, std::string_view kind) const {
  if (holds) return;
  const std::string found = value_->is_structured() ? fmt::format("a JSON {}", value_->type_name())
                                                    : value_->dump(-1, ' ', true).substr(0, 40);
  fail(fmt::format("expected {}, but found {}", kind, found));
}

std::string JsonIn::place() const {
  if (parent_ == nullptr) return "";
  const std::string above = parent_->place();
  if (parent_->is_object()) return fmt::format("{}{}{}", above, above.empty() ? "" : ".", key_);
  const bool named = is_object() && value_->contains("id") && value_->at("id").is_string();
  return fmt::format(
      "{}[{}]", above,
      named ? fmt::format("'{}'", value_->at("id").get<std::string>()) : std::to_string(index_));
}

}  // namespace kerf
