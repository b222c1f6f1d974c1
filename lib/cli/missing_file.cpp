#include "cli/missing_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <vector>

#include "base/text.hpp"

namespace kerf::cli {
namespace {

namespace fs = std::filesystem;

/// The file of a folder that has this name, or nearly.
std::optional<fs::path> namesake_in(const fs::path& folder, const std::string& name) {
  std::vector<std::string> names;
  std::error_code unreadable;
  for (const auto& file : fs::directory_iterator(folder.empty() ? "." : folder, unreadable))
    names.push_back(file.path().filename());
  std::ranges::sort(names);
  if (std::ranges::binary_search(names, name + ".json")) return folder / (name + ".json");
  // Another number is another part, and no misspelling.
  const auto digits_of = [](std::string text) {
    std::erase_if(text, [](char c) { return c < '0' || c > '9'; });
    return text;
  };
  std::erase_if(names,
                [&](const std::string& other) { return digits_of(other) != digits_of(name); });
  const std::vector<std::string_view> candidates(names.begin(), names.end());
  const auto closest = closest_word(name, candidates);
  return closest ? std::optional(folder / *closest) : std::nullopt;
}

/// Beside the installed programs, or in the checkout that they were built in.
std::optional<fs::path> samples_of(std::string_view kind) {
  std::error_code unknown;
  const fs::path root = fs::read_symlink("/proc/self/exe", unknown).parent_path().parent_path();
  for (const fs::path& samples : {root / "share/kerf/samples", root.parent_path() / "samples"}) {
    if (fs::is_directory(samples / kind, unknown)) return samples / kind;
  }
  return std::nullopt;
}

}  // namespace

std::string advice_on_missing(const Input& input) {
  if (input.role != "machine" && input.role != "process") return "";
  const fs::path path = input.path;
  if (const auto near = namesake_in(path.parent_path(), path.filename()))
    return fmt::format("; did you mean --{} {}?", input.role, near->string());
  const auto samples = samples_of(input.role == "machine" ? "machines" : "processes");
  if (!samples) return "";
  if (const auto sample = namesake_in(*samples, path.filename()))
    return fmt::format("; for the sample, give --{} {}", input.role, sample->string());
  return fmt::format("; start from a copy of a file in {}, or leave --{} out for the built-in one",
                     samples->string(), input.role);
}

}  // namespace kerf::cli
