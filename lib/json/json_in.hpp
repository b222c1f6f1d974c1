#pragma once

#include <cstdint>
#include <memory>
#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/bounds.hpp"

namespace kerf {

/// A value in parsed JSON that knows its place, so that errors say "paths[3].points[7]: ...".
/// It refers to the value that it was taken from, which must outlive it.
class JsonIn {
 public:
  /// Parses text in any encoding that `decode_text` knows.
  static JsonIn parse(std::string_view bytes);

  bool is_null() const;
  bool is_list() const;
  bool is_object() const;
  bool boolean() const;
  double number() const;
  std::int64_t integer() const;
  const std::string& text() const;
  /// The index of this text among `choices`.
  std::size_t choice(std::span<const char* const> choices) const;
  /// A text's content, or any other value as JSON.
  std::string spelling() const;

  /// The length of a list, which must be from `least` to `most`.
  std::size_t size(std::size_t least = 0, std::size_t most = SIZE_MAX) const;
  JsonIn item(std::size_t index) const;
  std::vector<std::string_view> keys() const;
  std::optional<JsonIn> find(std::string_view key) const;
  JsonIn member(std::string_view key) const;

  [[noreturn]] void fail(std::string_view problem) const;

  Bounds bounds;        ///< for the numbers here and in lists below
  bool strict = false;  ///< whether unknown keys are errors, here and below

 private:
  JsonIn() = default;
  JsonIn child(const nlohmann::json& value) const;
  void expect(bool holds, std::string_view kind) const;
  std::string place() const;

  std::shared_ptr<const nlohmann::json> root_;
  const nlohmann::json* value_ = nullptr;
  const JsonIn* parent_ = nullptr;
  std::string_view key_;
  std::size_t index_ = 0;
};

}  // namespace kerf
