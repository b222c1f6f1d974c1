#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/bounds.hpp"

namespace kerf {

/// A column to look for. Letter case, spaces and punctuation in a heading do not matter, so
/// {"width", "mm"} finds "width", "width_mm" and "Width (mm)". It also finds "Width [in]", and
/// converts the values to mm.
struct Column {
  std::string name;
  std::string unit;  ///< of the result, and of a heading that names none; may be empty
  Bounds bounds;
  bool required = true;
  bool text = false;
  std::vector<std::string> aliases;
};

struct TableOptions {
  /// Without headings, take the columns in the order given.
  bool by_position = false;
  /// Admit "nan", and lines that give the number of rows to follow, as in a PTS file.
  bool scan = false;
};

/// The columns that were found, with a value in every row.
struct Table {
  struct Values {
    std::string name;
    std::vector<double> numbers;
    std::vector<std::string> texts;
  };
  std::vector<Values> columns;
  std::vector<std::size_t> lines;  ///< of each row in the file, for messages

  std::size_t size() const { return lines.size(); }
  bool has(std::string_view name) const;
  /// Empty if an optional column is absent. A blank cell in an optional column is NaN.
  const std::vector<double>& numbers(std::string_view name) const;
  const std::vector<std::string>& texts(std::string_view name) const;
};

/// Reads CSV as people and spreadsheets save it: any encoding; commas, semicolons, tabs, bars or
/// spaces; quotes; decimal commas; titles, comments and blank rows; columns in any order, among
/// others. There is at least one row. Errors name the line, the column and the value.
Table read_table(std::string_view bytes, const std::vector<Column>& columns,
                 const TableOptions& options = {});

}  // namespace kerf
