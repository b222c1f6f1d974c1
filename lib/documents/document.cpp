#include "documents/document.hpp"

#include "base/error.hpp"

namespace kerf {
namespace {

/// What to do with a document that came to the wrong tool, or under the wrong option.
std::string_view advice(std::string_view found, std::string_view expected) {
  struct Step {
    std::string_view from, to, advice;  ///< with no `to`, for any that is not listed before
  };
  constexpr std::array steps{
      Step{"kerf.paths/1", "kerf.zones/1", "; pipe it through zone first: zone | layer"},
      Step{"kerf.paths/1", "kerf.splines/1", "; pipe it through fitpath first: fitpath | optimise"},
      Step{"kerf.paths/1", "kerf.plan/1",
           "; pipe it through zone and layer, or fitpath and optimise, first"},
      Step{"kerf.zones/1", "kerf.plan/1", "; pipe it through layer first"},
      Step{"kerf.splines/1", "kerf.plan/1", "; pipe it through optimise first"},
      Step{"kerf.balance/1", "kerf.plan/1", "; pipe it through rotor-ablate plan first"},
      Step{"kerf.zones/1", "", "; zones go to layer, in the order register | zone | layer"},
      Step{"kerf.splines/1", "",
           "; splines go to optimise, in the order scribe-path | fitpath | optimise"},
      Step{"kerf.plan/1", "", "; a plan goes to plan-check, gcode-post or machine-run"},
      Step{"kerf.machine/1", "", "; give it as --machine"},
      Step{"kerf.process/1", "", "; give it as --process"}};
  for (const Step& step : steps) {
    if (step.from == found && (step.to == expected || step.to.empty())) return step.advice;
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
