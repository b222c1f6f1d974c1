#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/bounds.hpp"

namespace kerf {

/// Writes JSON for people: indented, with a list of numbers on one line.
class JsonOut {
 public:
  enum class Layout { indented, one_line };

  void begin_object(Layout layout = Layout::indented);
  void begin_list(Layout layout = Layout::indented);
  void end();

  JsonOut& key(std::string_view name);
  void null();
  void boolean(bool value);
  void integer(std::int64_t value);
  /// To `decimals` places if that is set, else to twelve significant digits. It must be finite.
  void number(double value);
  /// To `decimals` places if that is set, else to nine.
  void coordinate(double value);
  void text(std::string_view value);

  /// The finished text, with a final line end.
  std::string take();

  /// As `decimals`: every digit, so that the number reads back the same.
  static constexpr int every_digit = 99;
  std::optional<int> decimals;
  Bounds bounds;        ///< while writing a schema: those of the field in hand
  bool strict = false;  ///< while writing a schema: whether unknown keys are errors

 private:
  struct Level {
    char closer;
    bool one_line;
    bool empty = true;
  };
  void begin(char opener, char closer, Layout layout);
  void separate();
  void rounded(double value, int places);

  std::string text_;
  std::vector<Level> levels_;
  std::string last_key_;
  bool after_key_ = false;
};

}  // namespace kerf
