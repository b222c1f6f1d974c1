#include "documents/document.hpp"

#include "base/error.hpp"

namespace kerf {
namespace {

/// What lies between two documents of a pipeline.
std::string_view advice(std::string_view found, std::string_view expected) {
  struct Step {
    std::string_view from, to, advice;
  };
  constexpr std::array steps{
      Step{"kerf.paths/1", "kerf.zones/1", "; pipe it through zone first"},
      Step{"kerf.paths/1", "kerf.splines/1", "; pipe it through fitpath first"},
      Step{"kerf.paths/1", "kerf.plan/1",
           "; pipe it through zone and layer, or fitpath and optimise, first"},
      Step{"kerf.zones/1", "kerf.plan/1", "; pipe it through layer first"},
      Step{"kerf.splines/1", "kerf.plan/1", "; pipe it through optimise first"},
      Step{"kerf.balance/1", "kerf.plan/1", "; pipe it through rotor-ablate plan first"}};
  for (const Step& step : steps) {
    if (step.from == found && step.to == expected) return step.advice;
  }
  return "";
}

}  // namespace

void describe(Fields& fields, HistoryEntry& entry) {
  fields.required("tool", entry.tool, "The program, with its subcommand.");
  fields.required("version", entry.version, "Its version.");
  fields.optional("options", entry.options,
                  "The options that it was given, apart from file names.");
  fields.optional("inputs", entry.inputs, "The XXH128 hash of each file that it read.");
}

std::string schema_name(const JsonIn& in) {
  if (!in.is_object() || !in.find("schema")) {
    throw InputError("this JSON has no \"schema\", so it is not a Kerf document");
  }
  return in.member("schema").text();
}

void expect_schema(const JsonIn& in, std::string_view expected) {
  if (!in.is_object() || !in.find("schema")) {
    throw InputError(R"(expected a document with "schema": "{}", but this JSON has no "schema")",
                     expected);
  }
  const std::string found = schema_name(in);
  if (found == expected) return;
  if (found.starts_with(expected.substr(0, expected.find('/') + 1))) {
    throw InputError("this is {}, but this version of Kerf reads {}; upgrade Kerf", found,
                     expected);
  }
  throw InputError("expected a {} document, but this is {}{}", expected, found,
                   advice(found, expected));
}

}  // namespace kerf
