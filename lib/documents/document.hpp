#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "json/codec.hpp"

namespace kerf {

/// Of any coordinate in a document, mm.
inline constexpr Bounds workspace = between(-1e6, 1e6);

/// One tool's part in making a document.
struct HistoryEntry {
  std::string tool;
  std::string version;
  std::map<std::string, std::string> options;
  std::map<std::string, std::string> inputs;  ///< content hashes, by argument or option
};
using History = std::vector<HistoryEntry>;
void describe(Fields& fields, HistoryEntry& entry);

/// A described struct that is a whole file. It has `static constexpr auto schema` (such as
/// "kerf.paths/1") and `summary`. With `static constexpr bool strict`, unknown keys are errors.
template <class T>
concept Document = Described<T> && requires { T::schema, T::summary; };

/// The "schema" of a parsed document.
std::string schema_name(const JsonIn& in);
/// Throws an InputError that says what the document is instead, unless it is an `expected`.
void expect_schema(const JsonIn& in, std::string_view expected);

template <Document T>
Fields document_fields(const T& document, const History& history) {
  static Constant<T::schema> schema;
  Fields fields;
  fields.required("schema", schema, "The kind of document and the version of its format.");
  fields.optional("history", const_cast<History&>(history),
                  "Each tool that made it, oldest first.");
  return fields_of(document, std::move(fields));
}

template <Document T>
T from_json(JsonIn in, History& history) {
  expect_schema(in, T::schema);
  in.strict = requires { T::strict; };
  T document{};
  document_fields(document, history).read(in);
  return document;
}

template <Document T>
T from_json(std::string_view bytes) {
  History history;
  return from_json<T>(JsonIn::parse(bytes), history);
}

template <Document T>
std::string to_json(const T& document, const History& history = {},
                    JsonOut::Layout layout = JsonOut::Layout::indented) {
  JsonOut out;
  out.begin_object(layout);
  document_fields(document, history).write(out);
  out.end();
  return out.take();
}

template <Document T>
std::string json_schema() {
  JsonOut out;
  out.strict = requires { T::strict; };
  out.begin_object();
  out.key("$schema").text("http://json-schema.org/draft-07/schema#");
  out.key("title").text(T::schema);
  out.key("description").text(T::summary);
  document_fields(T{}, {}).schema(out);
  out.end();
  return out.take();
}

}  // namespace kerf
