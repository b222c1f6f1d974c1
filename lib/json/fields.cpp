#include "json/fields.hpp"

#include <algorithm>
#include <ranges>

#include "base/error.hpp"
#include "base/text.hpp"
#include "json/json_in.hpp"
#include "json/json_out.hpp"

namespace kerf {

void Fields::check_keys(const JsonIn& in) const {
  std::vector<std::string_view> unused;
  for (const Field& field : fields_) {
    if (!in.find(field.name)) unused.push_back(field.name);
  }
  for (const std::string_view key : in.keys()) {
    if (std::ranges::find(fields_, key, &Field::name) != fields_.end()) continue;
    // Outside strict documents users may add keys of their own, but not near misses.
    if (const auto meant = closest_word(key, unused, in.strict ? 2 + key.size() / 8 : 1)) {
      in.fail(fmt::format("unknown key '{}'; did you mean '{}'?", key, *meant));
    }
    if (!in.strict) continue;
    const auto known = fields_ | std::views::transform(&Field::name);
    in.fail(fmt::format("unknown key '{}'; the keys here are {}", key, fmt::join(known, ", ")));
  }
}

void Fields::read(const JsonIn& in) const {
  check_keys(in);
  for (const Field& field : fields_) {
    std::optional<JsonIn> value = field.required ? in.member(field.name) : in.find(field.name);
    if (!value) continue;
    value->bounds = field.bounds;
    field.read(*value, field.member);
  }
  try {
    for (const auto& step : steps_) step();
  } catch (const InputError& error) {
    in.fail(error.what());
  }
}

void Fields::write(JsonOut& out) const {
  const std::optional<int> outer = out.decimals;
  for (const Field& field : fields_) {
    if (field.absent && !field.required) continue;
    out.decimals = field.places ? field.places : outer;
    field.write(out.key(field.name), field.member);
  }
  out.decimals = outer;
}

void Fields::schema(JsonOut& out) const {
  out.key("type").text("object");
  out.key("properties").begin_object();
  for (const Field& field : fields_) {
    out.key(field.name).begin_object();
    out.key("description").text(field.meaning);
    if (!field.required && !field.absent && field.has_default) {
      field.write(out.key("default"), field.member);
    }
    out.bounds = field.bounds;
    field.schema(out);
    out.end();
  }
  out.end();
  out.key("required").begin_list(JsonOut::Layout::one_line);
  for (const Field& field : fields_) {
    if (field.required) out.text(field.name);
  }
  out.end();
  if (out.strict) out.key("additionalProperties").boolean(false);
}

}  // namespace kerf
