#include "feed/sample_table.hpp"

#include <charconv>

#include "base/csv.hpp"
#include "kinematics/chain.hpp"

namespace kerf::feed {
namespace {

void append_number(std::string& text, double value, char separator) {
  std::array<char, 48> digits{};
  if (std::abs(value) < 5e-10) value = 0;
  text.append(digits.data(),
              std::to_chars(digits.begin(), digits.end(), value, std::chars_format::fixed, 9).ptr);
  text += separator;
}

}  // namespace

std::string SampleTable::heading() const {
  std::string text = "t,path,x,y,z,i,j,k,feed,power";
  for (const JointLimits& joint : chain_.limits()) text += "," + joint.name;
  return text + '\n';
}

std::string SampleTable::rows(std::string_view path, std::span<const PlanSample> samples) {
  std::vector<Pose> heads;
  heads.reserve(samples.size());
  for (const PlanSample& sample : samples) {
    heads.push_back(chain_.forward(sample.joints));
  }
  const std::string field = text_cell(path) + ',';
  std::string text;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    double feed = samples[i].feed;
    if (path.empty() && i > 0 && i + 1 < samples.size()) {
      feed = (heads[i + 1].translation() - heads[i - 1].translation()).norm() / (2 * period_);
    }
    append_number(text, static_cast<double>(count_++) * period_, ',');
    text += field;
    for (const double value : heads[i].translation()) append_number(text, value, ',');
    for (const double value : heads[i].linear().col(2)) append_number(text, value, ',');
    append_number(text, feed, ',');
    append_number(text, samples[i].power, ',');
    for (const double value : samples[i].joints) append_number(text, value, ',');
    text.back() = '\n';
  }
  return text;
}

}  // namespace kerf::feed
