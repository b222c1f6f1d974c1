#pragma once

#include <functional>
#include <optional>
#include <string_view>
#include <vector>

#include "base/bounds.hpp"

namespace kerf {

class JsonIn;
class JsonOut;

/// How a type is read, written and described in a schema. See codec.hpp.
template <class T>
struct Codec;

/// One key of a JSON object, bound to the member that holds its value.
struct Field {
  std::string_view name;
  std::string_view meaning;
  Bounds bounds;
  bool required;
  std::optional<int> places;

  void* member;
  void (*read)(const JsonIn&, void*);
  void (*write)(JsonOut&, const void*);
  void (*schema)(JsonOut&);
  bool absent;       ///< an empty optional, list, map or text
  bool has_default;  ///< a plain value, which a schema can show

  /// Rounds the numbers in this field when it is written.
  void decimals(int count) { places = count; }
};

/// The keys of a JSON object, in order. A struct declares them once, in
///
///     void describe(Fields& fields, Thing& thing);
///
/// and that one declaration drives reading, writing, the JSON Schema and the manual page.
class Fields {
 public:
  template <class T>
  Field& required(std::string_view name, T& member, std::string_view meaning, Bounds bounds = {}) {
    return add(name, member, meaning, bounds, true);
  }

  /// If the key is left out the member keeps its value. An empty member is not written.
  template <class T>
  Field& optional(std::string_view name, T& member, std::string_view meaning, Bounds bounds = {}) {
    return add(name, member, meaning, bounds, false);
  }

  /// Runs after reading, to check or normalise the whole object. It may throw an InputError.
  void after_reading(std::function<void()> step) { steps_.push_back(std::move(step)); }

  void read(const JsonIn& in) const;
  /// Writes the keys and values, without the braces.
  void write(JsonOut& out) const;
  /// Writes the keywords of the object's schema, without the braces.
  void schema(JsonOut& out) const;

 private:
  template <class T>
  Field& add(std::string_view name, T& member, std::string_view meaning, Bounds bounds,
             bool required) {
    bool absent = false;
    if constexpr (requires { member.has_value(); }) absent = !member.has_value();
    if constexpr (requires { member.empty(); }) absent = member.empty();
    return fields_.emplace_back(
        Field{name, meaning, bounds, required, std::nullopt, &member,
              [](const JsonIn& in, void* value) { Codec<T>::read(in, *static_cast<T*>(value)); },
              [](JsonOut& out, const void* value) {
                Codec<T>::write(out, *static_cast<const T*>(value));
              },
              &Codec<T>::schema, absent, !requires(Fields& fields) { describe(fields, member); }});
  }
  void check_keys(const JsonIn& in) const;

  std::vector<Field> fields_;
  std::vector<std::function<void()>> steps_;
};

}  // namespace kerf
