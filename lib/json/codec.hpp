#pragma once

#include <concepts>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "base/names.hpp"
#include "geometry/vec.hpp"
#include "json/fields.hpp"
#include "json/json_in.hpp"
#include "json/json_out.hpp"

/// The JSON form of every type that a field may have. Each codec has `read`, `write`, and
/// `schema`, which writes the keywords of the type's JSON Schema without the braces.
namespace kerf {

void number_schema(JsonOut& out, std::string_view type);
void choice_schema(JsonOut& out, std::span<const char* const> choices);
void list_schema(JsonOut& out, void (*item)(JsonOut&), std::size_t least = 0,
                 std::size_t most = SIZE_MAX);

template <>
struct Codec<bool> {
  static void read(const JsonIn& in, bool& value) { value = in.boolean(); }
  static void write(JsonOut& out, bool value) { out.boolean(value); }
  static void schema(JsonOut& out) { out.key("type").text("boolean"); }
};

template <>
struct Codec<double> {
  static void read(const JsonIn& in, double& value) { value = in.number(); }
  static void write(JsonOut& out, double value) { out.number(value); }
  static void schema(JsonOut& out) { number_schema(out, "number"); }
};

template <std::integral T>
struct Codec<T> {
  static void read(const JsonIn& in, T& value) {
    if (!std::in_range<T>(in.integer())) in.fail(in.spelling() + " is out of range");
    value = static_cast<T>(in.integer());
  }
  static void write(JsonOut& out, T value) { out.integer(static_cast<std::int64_t>(value)); }
  static void schema(JsonOut& out) { number_schema(out, "integer"); }
};

template <>
struct Codec<std::string> {
  static void read(const JsonIn& in, std::string& value) { value = in.text(); }
  static void write(JsonOut& out, const std::string& value) { out.text(value); }
  static void schema(JsonOut& out) { out.key("type").text("string"); }
};

/// A key that always has the same text, such as "schema" or "op".
template <const char* const& text>
struct Constant {};

template <const char* const& text>
struct Codec<Constant<text>> {
  static void read(const JsonIn& in, Constant<text>& /*value*/) { in.choice(std::array{text}); }
  static void write(JsonOut& out, Constant<text> /*value*/) { out.text(text); }
  static void schema(JsonOut& out) { out.key("const").text(text); }
};

template <Named E>
struct Codec<E> {
  static void read(const JsonIn& in, E& value) { value = static_cast<E>(in.choice(names(E{}))); }
  static void write(JsonOut& out, E value) { out.text(name_of(value)); }
  static void schema(JsonOut& out) { choice_schema(out, names(E{})); }
};

/// Points, directions and joint positions: a list of numbers on one line.
template <int rows, int options, int most>
struct Codec<Eigen::Matrix<double, rows, 1, options, most, 1>> {
  using Vector = Eigen::Matrix<double, rows, 1, options, most, 1>;
  static constexpr std::size_t shortest = rows == Eigen::Dynamic ? 0 : rows;
  static constexpr std::size_t longest = most == Eigen::Dynamic ? SIZE_MAX : most;

  static void read(const JsonIn& in, Vector& value) {
    value.resize(static_cast<Eigen::Index>(in.size(shortest, longest)));
    for (Eigen::Index i = 0; i < value.size(); ++i) value[i] = in.item(i).number();
  }
  static void write(JsonOut& out, const Vector& value) {
    out.begin_list(JsonOut::Layout::one_line);
    for (const double coordinate : value) out.coordinate(coordinate);
    out.end();
  }
  static void schema(JsonOut& out) { list_schema(out, Codec<double>::schema, shortest, longest); }
};

/// Four rows of four numbers, which must be a rotation and a translation.
template <>
struct Codec<Pose> {
  static void read(const JsonIn& in, Pose& value);
  static void write(JsonOut& out, const Pose& value);
  static void schema(JsonOut& out);
};

template <class T>
struct Codec<std::optional<T>> {
  static void read(const JsonIn& in, std::optional<T>& value) {
    value.reset();
    if (!in.is_null()) Codec<T>::read(in, value.emplace());
  }
  static void write(JsonOut& out, const std::optional<T>& value) {
    value ? Codec<T>::write(out, *value) : out.null();
  }
  static void schema(JsonOut& out) { Codec<T>::schema(out); }
};

template <class T>
struct Codec<std::vector<T>> {
  static void read(const JsonIn& in, std::vector<T>& value) {
    value.clear();
    value.resize(in.size());
    for (std::size_t i = 0; i < value.size(); ++i) Codec<T>::read(in.item(i), value[i]);
  }
  static void write(JsonOut& out, const std::vector<T>& value) {
    const bool plain = std::is_arithmetic_v<T> || std::is_same_v<T, std::string>;
    out.begin_list(plain ? JsonOut::Layout::one_line : JsonOut::Layout::indented);
    for (const T& item : value) Codec<T>::write(out, item);
    out.end();
  }
  static void schema(JsonOut& out) { list_schema(out, Codec<T>::schema); }
};

template <class T>
struct Codec<std::map<std::string, T>> {
  static void read(const JsonIn& in, std::map<std::string, T>& value) {
    for (const auto key : in.keys()) Codec<T>::read(in.member(key), value[std::string(key)]);
  }
  static void write(JsonOut& out, const std::map<std::string, T>& value) {
    out.begin_object();
    for (const auto& [key, item] : value) Codec<T>::write(out.key(key), item);
    out.end();
  }
  static void schema(JsonOut& out) {
    out.key("type").text("object");
    out.key("additionalProperties").begin_object();
    Codec<T>::schema(out);
    out.end();
  }
};

template <class T>
concept Described = requires(Fields& fields, T& value) { describe(fields, value); };

/// The fields of a value, added to `fields`. Writing and describing leave the value unchanged.
template <Described T>
Fields fields_of(const T& value, Fields fields = {}) {
  describe(fields, const_cast<T&>(value));
  return fields;
}

template <Described T>
struct Codec<T> {
  static void read(const JsonIn& in, T& value) { fields_of(value).read(in); }
  static void write(JsonOut& out, const T& value) {
    out.begin_object();
    fields_of(value).write(out);
    out.end();
  }
  static void schema(JsonOut& out) { fields_of(T{}).schema(out); }
};

/// Objects told apart by their "op" key. Each alternative has `static constexpr auto op = "..."`.
template <class... Ts>
struct Codec<std::variant<Ts...>> {
  static void read(const JsonIn& in, std::variant<Ts...>& value) {
    const std::size_t chosen = in.member("op").choice(std::array{Ts::op...});
    std::size_t index = 0;
    ((index++ == chosen ? Codec<Ts>::read(in, value.template emplace<Ts>()) : void()), ...);
  }
  static void write(JsonOut& out, const std::variant<Ts...>& value) {
    out.begin_object();
    std::visit(
        [&](const auto& chosen) {
          out.key("op").text(chosen.op);
          fields_of(chosen).write(out);
        },
        value);
    out.end();
  }
  static void schema(JsonOut& out) {
    out.key("oneOf").begin_list();
    (alternative_schema<Ts>(out), ...);
    out.end();
  }

 private:
  template <class T>
  static void alternative_schema(JsonOut& out) {
    Constant<T::op> op;
    Fields fields;
    fields.required("op", op, "The kind of step.");
    out.begin_object();
    out.key("title").text(T::op);
    fields_of(T{}, fields).schema(out);
    out.end();
  }
};

}  // namespace kerf
