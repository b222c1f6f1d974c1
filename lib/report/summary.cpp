#include <algorithm>

#include "base/csv.hpp"
#include "base/error.hpp"
#include "base/text.hpp"
#include "report/render.hpp"

namespace kerf::report {
namespace {

std::string printable(std::string_view text) {
  return one_line(as_utf8(text));
}

std::string number_cell(std::optional<double> value, int decimals) {
  return value ? fmt::format("{:.{}f}", *value, decimals) : "";
}

}  // namespace

Format format_for(std::string_view file_name) {
  const std::string name = lower_case(file_name);
  if (name.ends_with(".html") || name.ends_with(".htm")) return Format::html;
  if (name.ends_with(".svg")) return Format::svg;
  return name.ends_with(".csv") ? Format::csv : Format::text;
}

bool names_a_picture(std::string_view file_name) {
  const std::string name = lower_case(file_name);
  return std::ranges::any_of(std::array{".png", ".jpg", ".jpeg", ".pdf"},
                             [&](const char* ending) { return name.ends_with(ending); });
}

std::string to_summary(const Report& report) {
  std::vector<Fact> rows{{"Verdict", std::string(report.verdict())}};
  if (report.rejection) rows[0].value += ": " + *report.rejection;
  for (const std::string& warning : report.warnings) rows.push_back({"Warning", warning});
  rows.insert(rows.end(), report.facts.begin(), report.facts.end());
  std::size_t width = 0;
  for (const Fact& row : rows) width = std::max(width, std::min<std::size_t>(row.name.size(), 36));
  std::string text = report.title.empty() ? "" : printable(report.title) + "\n";
  for (const Fact& row : rows)
    text += fmt::format("{:<{}}  {}\n", printable(row.name), width, printable(row.value));
  return text;
}

std::string to_csv(const Report& report) {
  std::optional<double> shrinkage;
  std::optional<double> shift;
  std::optional<double> uncertainty;
  if (const auto& registration = report.registration) {
    shrinkage = 100 * registration->shrinkage;
    uncertainty = registration->uncertainty;
    for (const ContourFit& contour : registration->contours)
      shift = std::max(shift.value_or(0), contour.shift);
  }
  const std::string reason =
      report.rejection.value_or(fmt::format("{}", fmt::join(report.warnings, "; ")));
  return fmt::format(
      "part,verdict,shrinkage_percent,largest_shift_mm,uncertainty_mm,cycle_time_s,reason\n{},{},{}"
      ",{},{},{},{}\n",
      quoted_cell(printable(report.title)), report.verdict(), number_cell(shrinkage, 3),
      number_cell(shift, 4), number_cell(uncertainty, 4), number_cell(report.cycle_time, 2),
      quoted_cell(printable(reason)));
}

std::string escaped(std::string_view text) {
  std::string result;
  for (const char letter : printable(text)) {
    const bool special = std::string_view("<>&\"'").find(letter) != std::string_view::npos;
    result += special ? fmt::format("&#{};", static_cast<int>(letter)) : std::string(1, letter);
  }
  return result;
}

}  // namespace kerf::report
