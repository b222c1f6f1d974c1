#pragma once

#include <string>
#include <string_view>

#include "base/error.hpp"

namespace kerf {

/// Walks through text line by line and word by word, counting lines for messages.
class Lines {
 public:
  explicit Lines(std::string_view text) : rest_(text) {}

  /// Moves to the next line, blank or not; false at the end.
  bool next();
  /// Moves to the next line that is not blank.
  bool next_filled();
  /// What is left of the current line.
  std::string_view line() const { return line_; }
  std::size_t number() const { return number_; }
  /// Everything after the current line.
  std::string_view rest() const { return rest_; }

  /// Takes the next word of this line; empty if there is none.
  std::string_view word();
  /// Takes the next word of this line as a number, with a decimal point or comma.
  double real();
  /// The same for a whole number that is not negative.
  std::size_t count();

  template <class... Args>
  [[noreturn]] void fail(fmt::format_string<Args...> format, Args&&... args) const {
    throw InputError("line {}: {}", number_, fmt::format(format, std::forward<Args>(args)...));
  }

 private:
  std::string_view rest_;
  std::string_view line_;
  std::size_t number_ = 0;
};

/// The start of some text from a file, in quotes, fit for a message.
std::string excerpt(std::string_view text);

/// Whether `text` is `lower`, whatever its letter case.
bool is_word(std::string_view text, std::string_view lower);

}  // namespace kerf
