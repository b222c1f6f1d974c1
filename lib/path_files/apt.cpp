#include <algorithm>
#include <utility>

#include "base/bounds.hpp"
#include "base/text.hpp"
#include "path_files/apt_record.hpp"
#include "path_files/nurbs.hpp"
#include "path_files/path_file.hpp"

namespace kerf::path_files {
namespace {

bool is_among(std::string_view word, std::string_view list) {
  return std::ranges::count(words(list), word) > 0;
}

/// Statements that may hold many numbers but do not move the tool.
constexpr std::string_view settings =
    "cutter tldata toolno loadtl load select selctl turret spindl coolnt paint machin intol outtol "
    "toler lintol clearp delay opskip auxfun prefun seqno tool vtlaxs stock cutcom set msys csys "
    "display camera cutdat tlcomp tlset rpoint cleard feedrt speed maxdpm mchtol";
/// Statements that move or transform what follows in ways that are not read.
constexpr std::string_view other_geometry =
    "gofwd goback golft gorgt goup godown go tlon tllft tlrgt copy tracut refsys macro call "
    "spline bspline helical surface arcslp cylndr pocket";
constexpr std::string_view shifts = "trans origin rotabl rothed rotate rotato moveto";

struct Circle {
  Vec3 centre;
  Vec3 normal;  ///< the tool goes anticlockwise about it
  double extra_turns = 0;
};

Vec3 triple(const AptRecord& record, std::size_t first) {
  if (record.numbers.size() < first + 3) {
    throw InputError("{} has {}, but needs {}", excerpt(record.word),
                     counted(record.numbers.size(), "number"), first + 3);
  }
  return Vec3(&record.numbers[first]);
}

Vec3 direction(const AptRecord& record, std::size_t first) {
  const Vec3 vector = triple(record, first);
  if (!between(1e-9, 1e9).admit(vector.norm())) throw InputError("a vector has no direction");
  return vector.normalized();
}

class AptReader {
 public:
  AptReader(const ImportOptions& options, LengthUnit unit)
      : options_(options),
        toolpath_(options.tolerance, options.split),
        scale_(millimetres_per(unit)) {}

  void take(const AptRecord& record) {
    const std::string& word = record.word;
    if (word != "knot" && word != "cntrl") end_nurbs();
    if (word == "nurbs" || word == "knot" || word == "cntrl") {
      add_to_nurbs(record);
    } else if (word == "goto" || word == "from") {
      go_to(record);
    } else if (word == "godlta") {
      move(toolpath_.point() +
           scale_ *
               (record.numbers.size() == 1 ? Vec3(record.numbers[0] * axis_) : triple(record, 0)));
    } else if (word == "circle" || word == "movarc") {
      circle(record);
    } else if (word == "tlon" && record.has("gofwd") && record.has("circle") &&
               record.has("line")) {
      drive_along_circle(record);
    } else if (word == "gohome" || word == "retrct") {
      rapid_ = true;
      if (record.numbers.size() >= 3) go_to(record);
    } else if (!take_setting(record)) {
      pass_over(record);
    }
  }

  Imported finish() {
    end_nurbs();
    if (circle_)
      throw InputError("the file ends after a CIRCLE, without its GOTO; it is truncated");
    Imported result = toolpath_.finish();
    if (compensates_)
      result.notes.emplace_back("CUTCOM is not applied: the paths are the points as written");
    if (frames_differ_)
      result.notes.emplace_back(
          "the operations have different MSYS frames; each keeps its own coordinates");
    return result;
  }

 private:
  bool take_setting(const AptRecord& record) {
    const std::string& word = record.word;
    if (word == "rapid") {
      rapid_ = !record.has("off");
    } else if (word == "fedrat") {
      feed(record);
    } else if (word == "units" || word == "unit") {
      units(record);
    } else if (word == "tlaxis") {
      axis_ = fixed_axis_ = direction(record, 0);
    } else if (word == "multax") {
      if (record.has("off")) axis_ = fixed_axis_;
    } else if (word == "trntyp") {
      if (!record.has("world") ||
          std::ranges::count(record.numbers, 0) != std::ssize(record.numbers))
        throw InputError("this TRNTYP moves the points that follow; export in world coordinates");
      in_world_ = true;
    } else if (word == "csys") {
      // An operation starts. Its matrix has three rows of four, and its Z is the third column.
      const std::vector<double>& m = record.numbers;
      const Vec3 z = in_world_ && m.size() == 12 ? Vec3(m[2], m[6], m[10]) : Vec3::UnitZ();
      axis_ = between(0.9, 1.1).admit(z.norm()) ? z.normalized() : Vec3::UnitZ();
    } else if (word == "cutcom") {
      compensates_ |= record.has("left") || record.has("right");
    } else if (word == "indirv") {
      heading_ = direction(record, 0);
    } else if (word == "cycle") {
      cycle(record);
    } else if (word == "end-of-path" || word == "tool path") {
      toolpath_.cut_off();
      rapid_ = from_nx_ = true;
      axis_ = fixed_axis_ = Vec3::UnitZ();
      feed_.reset();
      drilling_ = false;
    } else {
      return false;
    }
    return true;
  }

  void pass_over(const AptRecord& record) {
    if (record.word == "msys") {
      frames_differ_ |= !frame_.empty() && frame_ != record.numbers;
      frame_ = record.numbers;
    }
    const bool shifted =
        std::ranges::any_of(record.numbers, [](double value) { return value != 0; });
    const bool moves = is_among(record.word, shifts)
                           ? shifted
                           : record.numbers.size() >= 3 || is_among(record.word, other_geometry) ||
                                 record.word.starts_with("goto");
    if (moves && !is_among(record.word, settings) && !record.has("nomore")) {
      throw InputError(
          "{} carries geometry that is not understood; export plain GOTO and CIRCLE records",
          excerpt(record.word));
    }
  }

  void units(const AptRecord& record) {
    const std::string name = record.arguments.empty() ? "" : record.arguments[0];
    if (!name.starts_with("inch") && name != "mm" && name != "cm" && !name.starts_with("milli")) {
      throw InputError("{} is not a known unit", excerpt(name));
    }
    scale_ = name == "cm"
                 ? 10
                 : millimetres_per(name.starts_with("inch") ? LengthUnit::in : LengthUnit::mm);
  }

  void feed(const AptRecord& record) {
    if (record.has("ipm")) feed_scale_ = millimetres_per(LengthUnit::in);
    if (record.has("mmpm")) feed_scale_ = 1;
    if (record.has("permin")) feed_scale_.reset();
    if (record.has("mmpr") || record.has("ipr") || record.has("perrev")) feed_scale_ = 0;
    const double rate =
        record.numbers.empty() ? 0 : record.numbers[0] * feed_scale_.value_or(scale_) / 60;
    feed_ = rate > 1e-6 && rate < 1e9 ? std::optional(rate) : std::nullopt;
  }

  void cycle(const AptRecord& record) {
    if (record.arguments.size() == 1 || record.has("off") ||
        (record.has("on") && record.numbers.empty())) {
      drilling_ = record.has("on");
      return;
    }
    const auto rate = [&](const char* unit) {
      // CATIA puts the feed before its unit, and the others after.
      const auto found = std::ranges::find(record.arguments, unit);
      const bool last = found + 1 == record.arguments.end() && found != record.arguments.begin();
      return last ? parse_number(found[-1]) : record.after(unit);
    };
    const double from_inches = record.has("ipm") ? 25.4 * rate("ipm").value_or(0) : 0;
    const double per_minute = record.has("mmpm") ? rate("mmpm").value_or(0) : from_inches;
    cycle_feed_ =
        between(1e-4, 1e9).admit(per_minute) ? std::optional(per_minute / 60) : std::nullopt;
    drilling_ = true;
    auto depth = record.after("fedto") ? record.after("fedto") : record.after("depth");
    if (!depth && record.arguments.size() > 1) depth = parse_number(record.arguments[1]);
    if (!depth) throw InputError("the CYCLE gives no depth; export it as GOTO records");
    depth_ = std::abs(*depth) * scale_;
  }

  void go_to(const AptRecord& record) {
    const std::size_t count = record.numbers.size();
    if ((count != 3 && count != 6 && count != 9 && count != 12) ||
        count != record.arguments.size()) {
      throw InputError("{} must have 3 numbers, or 6 with the tool axis, with decimal points",
                       excerpt(record.word));
    }
    if (count > 3) axis_ = direction(record, 3);
    if (record.word == "from") {
      toolpath_.place(scale_ * triple(record, 0), axis_);
    } else {
      move(scale_ * triple(record, 0));
    }
  }

  void move(const Vec3& end) {
    const bool rapid = std::exchange(rapid_, false);
    const Motion motion{!rapid, feed_};
    if (circle_) {
      const Vec3 first_axis = toolpath_.axis();
      const Cloud points = toolpath_.arc(toolpath_.point(), end, circle_->centre, circle_->normal,
                                         circle_->extra_turns);
      const Eigen::AngleAxisd swing(Eigen::Quaterniond::FromTwoVectors(first_axis, axis_));
      for (std::size_t i = 1; i <= points.size(); ++i) {
        const double share = static_cast<double>(i) / static_cast<double>(points.size());
        toolpath_.line_to(points[i - 1],
                          rotation_by(share * swing.angle() * swing.axis()) * first_axis, motion);
      }
      circle_.reset();
    } else if (drilling_ && !rapid) {
      toolpath_.line_to(end, axis_, {});
      toolpath_.line_to(end - depth_ * axis_, axis_, {true, cycle_feed_ ? cycle_feed_ : feed_});
      toolpath_.line_to(end, axis_, {});
    } else {
      toolpath_.line_to(end, axis_, motion);
    }
  }

  /// NX: the tool's place is the first control point, and the knots that clamp the ends are
  /// implied.
  void add_to_nurbs(const AptRecord& record) {
    const std::vector<double>& numbers = record.numbers;
    if (record.word == "nurbs") {
      if (!toolpath_.placed()) throw InputError("a NURBS needs a GOTO before it");
      nurbs_ = Nurbs{.control = {toolpath_.point()}, .weights = {1}};
    } else if (!nurbs_) {
      throw InputError("{} needs a NURBS before it", excerpt(record.word));
    } else if (record.word == "knot") {
      nurbs_->knots.insert(nurbs_->knots.end(), numbers.begin(), numbers.end());
    } else if (numbers.size() > 4 || (numbers.size() == 4 && !(numbers[3] > 0))) {
      throw InputError(
          "CNTRL must have a point and perhaps a weight; export five-axis curves as GOTO records");
    } else {
      nurbs_->control.emplace_back(scale_ * triple(record, 0));
      nurbs_->weights.push_back(numbers.size() == 4 ? numbers[3] : 1);
      check_coordinates(nurbs_->control.back());
    }
  }

  void end_nurbs() {
    if (!nurbs_) return;
    Nurbs curve = *std::exchange(nurbs_, {});
    std::vector<double>& knots = curve.knots;
    std::erase(knots, 0);
    if (knots.empty() ||
        curve.control.size() <= knots.size() - std::ranges::count(knots, knots.back()) + 1)
      throw InputError("the NURBS before this lacks KNOT or CNTRL records");
    const double last = knots.back();
    std::erase(knots, last);
    const std::size_t order = curve.control.size() - knots.size();
    knots.insert(knots.begin(), order, 0);
    knots.insert(knots.end(), order, last);
    curve.degree = static_cast<double>(order) - 1;
    const Motion motion{!std::exchange(rapid_, false), feed_};
    for (const Vec3& point : polyline_of(std::move(curve), options_.tolerance))
      toolpath_.line_to(point, axis_, motion);
  }

  void circle(const AptRecord& record) {
    if (!toolpath_.placed() || circle_) throw InputError("a CIRCLE needs a GOTO before it");
    // NX runs clockwise about the vector, and adds tolerances and the tool's size to the record.
    const bool from_nx = from_nx_ || (record.word == "circle" && record.numbers.size() >= 11);
    const bool clockwise = options_.circles ? *options_.circles == ArcSense::clockwise : from_nx;
    const double turns = record.after("times").value_or(record.after("angle").value_or(0) / 360);
    circle_ = {scale_ * triple(record, 0), (clockwise ? -1 : 1) * direction(record, 3),
               std::max(0.0, std::ceil(turns - 1e-6) - 1)};
  }

  /// CATIA: a circle's centre and radius, then a line from the centre to the end of the arc.
  void drive_along_circle(const AptRecord& record) {
    if (!heading_ || !toolpath_.placed())
      throw InputError("a GOFWD arc needs a GOTO and an INDIRV before it");
    if (record.numbers.size() != (record.has("intof") ? 11U : 10U))
      throw InputError("this form of GOFWD arc is not understood");
    const Vec3 centre = scale_ * triple(record, 0);
    circle_ = {centre,
               (toolpath_.point() - centre).cross(*std::exchange(heading_, {})).normalized()};
    if (!(circle_->normal.norm() > 0.5)) throw InputError("the INDIRV is not a tangent of the arc");
    move(scale_ * triple(record, record.numbers.size() - 3));
  }

  const ImportOptions& options_;
  Toolpath toolpath_;
  double scale_;
  Vec3 axis_ = Vec3::UnitZ();
  Vec3 fixed_axis_ = Vec3::UnitZ();  ///< of TLAXIS
  std::optional<Nurbs> nurbs_;
  std::optional<double> cycle_feed_;
  bool in_world_ = false;
  bool compensates_ = false;
  bool rapid_ = false;  ///< for the next move only
  std::optional<double> feed_;
  std::optional<double> feed_scale_;
  std::optional<Circle> circle_;
  std::optional<Vec3> heading_;
  bool drilling_ = false;
  double depth_ = 0;
  bool from_nx_ = false;
  std::vector<double> frame_;
  bool frames_differ_ = false;
};

/// NX writes no UNITS record, and only its feeds show that a part is in inches.
bool only_feeds_show_inches(std::string_view text) {
  Lines lines(text);
  while (const auto record = next_apt_record(lines)) {
    if (record->word.starts_with("unit") || record->has("mmpm") || record->has("mmpr"))
      return false;
    if (record->has("ipm") || record->has("ipr")) return true;
  }
  return false;
}

}  // namespace

Imported read_apt(std::string_view bytes, const ImportOptions& options) {
  const std::string text = decode_text(bytes);
  const bool inches = !options.unit && only_feeds_show_inches(text);
  AptReader reader(options, inches ? LengthUnit::in : options.unit.value_or(LengthUnit::mm));
  Lines lines(text);
  while (const auto record = next_apt_record(lines)) {
    in_context(fmt::format("line {}", record->line), [&] { reader.take(*record); });
  }
  Imported result = reader.finish();
  if (inches)
    result.notes.emplace_back(
        "the feeds are in inches, so lengths are read as inches too; --units mm overrules that");
  return result;
}

}  // namespace kerf::path_files
