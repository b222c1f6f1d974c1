#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace kerf {

/// UTF-8 with LF line ends and no byte-order mark, from UTF-8, UTF-16 (marked or not) or
/// Windows-1252 (which covers Latin-1), with LF, CR LF or CR line ends.
std::string decode_text(std::string_view bytes);

/// The text itself if it is valid UTF-8; otherwise its reading as Windows-1252.
std::string as_utf8(std::string_view bytes);

std::string_view trim(std::string_view text);
/// Only ASCII letters change, whatever the locale.
std::string lower_case(std::string_view text);
/// `text` with `to` in place of each `from`, which must not be empty.
std::string replaced(std::string text, std::string_view from, std::string_view to);
/// With spaces for control characters, by which a name could break a line or rewrite a terminal.
std::string one_line(std::string text);
/// Every piece between separators, empty ones too.
std::vector<std::string_view> split(std::string_view text, char separator);
/// The runs of characters between white space.
std::vector<std::string_view> words(std::string_view text);

/// The whole of `text` as a number with a decimal point, which may be "nan" or "inf".
std::optional<double> parse_number(std::string_view text);

/// The candidate that `word` is most likely a misspelling of, if any is within `most_edits`.
std::optional<std::string_view> closest_word(std::string_view word,
                                             std::span<const std::string_view> candidates,
                                             std::size_t most_edits = 2);

/// "1 zone", "8 zones".
std::string counted(std::size_t count, std::string_view noun);

}  // namespace kerf
