#include <map>

#include "base/error.hpp"
#include "base/text.hpp"
#include "documents/machine/laser_profile.hpp"
#include "documents/machine/run_record.hpp"
#include "documents/process.hpp"
#include "documents/rotor/ablation.hpp"
#include "documents/rotor/balance.hpp"
#include "documents/scribing/splines.hpp"
#include "documents/trimming/virtual_part.hpp"
#include "documents/trimming/zones.hpp"
#include "report/contents.hpp"

namespace kerf::report {
namespace {

/// For settings, which have no picture: every value, by its path.
void list_values(Report& report, const JsonIn& json, const std::string& path) {
  constexpr std::size_t longest_shown = 100;
  if (!json.is_object()) {
    const bool long_list = json.is_list() && json.spelling().size() > longest_shown;
    report.state(path, long_list ? counted(json.size(), "item") : json.spelling());
    return;
  }
  for (const std::string_view key : json.keys()) {
    if (key != "history")
      list_values(report, json.member(key),
                  path.empty() ? std::string(key) : fmt::format("{}.{}", path, key));
  }
}

template <Document T>
void add_settings(Report& report, const JsonIn& json) {
  document_in<T>(json);
  list_values(report, json, "");
}

void add_virtual_part(Report& report, const JsonIn& json) {
  const auto part = document_in<VirtualPart>(json);
  report.state(
      "Virtual part",
      fmt::format("flash up to {:.3f} mm wide on {}; walls cut by {:.3f} mm", part.widest_flash,
                  counted(part.fins.size(), "contour"), part.deepest_cut));
}

bool is_journal(std::string_view text) {
  const std::string_view first_line =
      trim(text.substr(0, std::min<std::size_t>(text.find('\n'), 4096)));
  return first_line.ends_with('}') && first_line.find(RunEvent::schema) != std::string_view::npos;
}

void add_journal(Report& report, std::string_view text) {
  std::map<RunEvent::Kind, std::size_t> counts;
  RunEvent last;
  // A run that was killed may have left half a line at the end.
  for (const std::string_view line : split(text.substr(0, text.rfind('}') + 1), '\n')) {
    if (trim(line).empty()) continue;
    last = from_json<RunEvent>(line);
    ++counts[last.kind];
  }
  report.state("Journal",
               fmt::format("{}, {} done", counted(counts[RunEvent::Kind::start], "start"),
                           counted(counts[RunEvent::Kind::done], "step")));
  if (last.kind != RunEvent::Kind::finish) {
    report.warn(fmt::format("the run has not finished; its last event is '{}' {}",
                            name_of(last.kind), last.message));
  }
}

}  // namespace

bool is_document(std::string_view bytes) {
  constexpr std::size_t enough = 4096;
  const std::string start = decode_text(bytes.substr(0, std::min(enough, bytes.size() / 2 * 2)));
  // Comments may come first, but so may the "//X Y Z" of a list of points.
  for (const std::string_view line : split(start, '\n')) {
    const std::string_view text = trim(line);
    if (text.empty() || text.starts_with("//")) continue;
    return text.starts_with('{') || text.starts_with("/*");
  }
  return false;
}

bool holds_paths(std::string_view bytes) {
  return !is_journal(bytes) && schema_name(JsonIn::parse(bytes)) == Paths::schema;
}

void add_document(Report& report, std::string_view bytes) {
  if (is_journal(bytes)) {
    add_journal(report, bytes);
    return;
  }
  static const std::map<std::string_view, void (*)(Report&, const JsonIn&)> readers{
      {Paths::schema, add_paths},
      {Zones::schema, add_zones},
      {Splines::schema, add_splines},
      {Plan::schema, add_plan},
      {RunRecord::schema, add_run},
      {VirtualPart::schema, add_virtual_part},
      {Balance::schema, add_balance},
      {AblationModel::schema, add_ablation_model},
      {PocketSimulation::schema, add_pocket},
      {RotorRig::schema, add_settings<RotorRig>},
      {LaserProfile::schema, add_settings<LaserProfile>},
      {Machine::schema, add_settings<Machine>},
      {Process::schema, add_settings<Process>}};
  const JsonIn json = JsonIn::parse(bytes);
  const auto reader = readers.find(schema_name(json));
  if (reader == readers.end())
    throw InputError("this version of Kerf does not know the schema '{}'", schema_name(json));
  reader->second(report, json);
}

}  // namespace kerf::report
