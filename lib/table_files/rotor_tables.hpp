#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "documents/rotor/ablation.hpp"
#include "rotor/balancing.hpp"

/// The tables that a technician keeps, as spreadsheets save them.
namespace kerf::table_files {

std::vector<Trial> read_trials(std::string_view bytes);

/// Fits the law to a table of fluence and depth. Without `full_fluence`, fluences up to 1 are
/// shares already, and others are shares of the largest.
CraterLaw read_crater_law(std::string_view bytes, std::optional<double> full_fluence);

std::vector<rotor::Reading> read_readings(std::string_view bytes);
std::string readings_table(const std::vector<rotor::Reading>& readings);

}  // namespace kerf::table_files
