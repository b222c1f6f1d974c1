#include "path_files/dxf_file.hpp"

#include <algorithm>

#include "base/bounds.hpp"
#include "base/encoding.hpp"
#include "base/lines.hpp"
#include "base/scalar.hpp"
#include "base/text.hpp"

namespace kerf::path_files::dxf {
namespace {

constexpr std::string_view binary_mark{"AutoCAD Binary DXF\r\n\x1A\0", 22};

/// How a group's value is stored, by the ranges of the DXF reference; none for text.
std::optional<Scalar> scalar_of(int code) {
  struct Range {
    int first;
    int last;
    Scalar type;
  };
  using enum Scalar;
  static constexpr auto ranges = std::to_array<Range>({{10, 59, f64},
                                                       {60, 79, i16},
                                                       {90, 99, i32},
                                                       {110, 149, f64},
                                                       {160, 169, i64},
                                                       {170, 179, i16},
                                                       {210, 239, f64},
                                                       {270, 289, i16},
                                                       {290, 299, u8},
                                                       {370, 389, i16},
                                                       {400, 409, i16},
                                                       {420, 429, i32},
                                                       {440, 459, i32},
                                                       {460, 469, f64},
                                                       {1010, 1059, f64},
                                                       {1060, 1070, i16},
                                                       {1071, 1071, i32}});
  const auto* found = std::ranges::find_if(
      ranges, [&](const Range& range) { return code >= range.first && code <= range.last; });
  return found == ranges.end() ? std::nullopt : std::optional(found->type);
}

/// That of $DWGCODEPAGE, such as "cp936" for ANSI_936, unless it is the usual Western one.
std::optional<std::string> code_page_of(std::string_view bytes) {
  const std::size_t at = bytes.find("$DWGCODEPAGE");
  if (at == std::string_view::npos) return std::nullopt;
  const std::string value = lower_case(bytes.substr(at + 12, 32));
  for (const char* page : {"874", "932", "936", "949", "950", "1250", "1251", "1253", "1254",
                           "1255", "1256", "1257", "850", "852", "866", "437"}) {
    if (value.find(std::string("ansi_") + page) != std::string::npos ||
        value.find(std::string("dos") + page) != std::string::npos) {
      return std::string("cp") + page;
    }
  }
  return std::nullopt;
}

/// In lower case, with each \U+XXXX as its character.
std::string name_from(std::string_view text) {
  std::string name = lower_case(trim(text));
  for (std::size_t at = 0; (at = name.find("\\u+", at)) != std::string::npos; ++at) {
    const std::string digits = name.substr(at + 3, 4);
    if (digits.size() < 4 || digits.find_first_not_of("0123456789abcdef") != std::string::npos)
      continue;
    const int code = std::stoi(digits, nullptr, 16);
    if (code < 0xA0 || (code >= 0xD800 && code < 0xE000)) continue;
    name.replace(at, 7,
                 decode_text(std::string{'\xFE', '\xFF', static_cast<char>(code / 256),
                                         static_cast<char>(code % 256)}));
  }
  return name;
}

/// A declared code page yields to UTF-8, which files of 2007 and later have whatever they declare,
/// and to bytes that it cannot be.
struct Decoder {
  std::string operator()(std::string_view bytes) const {
    if (given) return from_encoding(bytes, *given);
    std::string western = as_utf8(bytes);
    if (!declared || western == bytes) return western;
    try {
      return from_encoding(bytes, *declared);
    } catch (const InputError&) {
      return western;
    }
  }
  std::optional<std::string> given, declared;
};

class TextGroups {
 public:
  explicit TextGroups(std::string_view text) : lines_(text) {}

  std::string place() const { return fmt::format("line {}", lines_.number()); }
  std::optional<Group> next() {
    if (!lines_.next_filled()) return std::nullopt;
    const auto code = parse_number(lines_.line());
    if (!code || !between(-5, 1071).admit(*code))
      lines_.fail("{} is not a DXF group code", excerpt(lines_.line()));
    Group group{static_cast<int>(*code)};
    // Only names and coordinates are used. Any other value may be an empty line.
    const bool numeric = scalar_of(group.code).has_value();
    const bool must_be_filled = numeric || group.code == 0;
    // A file that went through two conversions of line ends has a blank line after every line.
    if (!double_spaced_) double_spaced_ = lines_.rest().starts_with('\n');
    if (*double_spaced_) lines_.next();
    if (!(must_be_filled ? lines_.next_filled() : lines_.next())) return std::nullopt;
    if (numeric && group.code < 240) {
      group.number = lines_.real();
    } else if (group.code < 10) {
      group.text = name_from(lines_.line());
    }
    return group;
  }

 private:
  Lines lines_;
  std::optional<bool> double_spaced_;
};

class BinaryGroups {
 public:
  /// Release 12 has codes of one byte; then "SECTION" follows the first code at once.
  BinaryGroups(std::string_view bytes, Decoder decode)
      : decode_(std::move(decode)),
        bytes_(bytes),
        short_codes_(bytes.substr(at_, 2) != std::string_view("\0\0", 2)) {}

  std::string place() const { return fmt::format("byte {}", at_); }
  std::optional<Group> next() {
    if (at_ >= bytes_.size()) return std::nullopt;
    Group group{static_cast<int>(number(short_codes_ ? Scalar::u8 : Scalar::i16))};
    if (short_codes_ && group.code == 255) group.code = static_cast<int>(number(Scalar::i16));
    if (const auto type = scalar_of(group.code)) {
      group.number = number(*type);
    } else if ((group.code >= 310 && group.code <= 319) || group.code == 1004) {
      take(static_cast<std::size_t>(number(Scalar::u8)));
    } else {
      group.text = name_from(decode_(take(bytes_.find('\0', at_) - at_)));
      take(1);
    }
    return group;
  }

 private:
  std::string_view take(std::size_t count) {
    if (count > bytes_.size() - at_) throw InputError("the DXF file is truncated");
    at_ += count;
    return bytes_.substr(at_ - count, count);
  }
  double number(Scalar type) { return load(type, take(size_of(type)).begin()); }

  Decoder decode_;
  std::string_view bytes_;
  std::size_t at_ = binary_mark.size();
  bool short_codes_;
};

template <class Groups>
std::vector<Entity> records_of(Groups groups) {
  std::vector<Entity> records;
  while (auto group = groups.next()) {
    if (group->code == 0) {
      if (group->text == "eof") return records;
      records.push_back({group->text, groups.place()});
    } else if (!records.empty()) {
      records.back().groups.push_back(std::move(*group));
    }
  }
  if (records.empty() || records.back().type != "endsec")
    throw InputError("the DXF file ends inside a section; it is truncated");
  return records;
}

int unit_code_of(const Entity& header) {
  const auto name = std::ranges::find(header.groups, "$insunits", &Group::text);
  if (header.groups.end() - name < 2 || !(std::abs(name[1].number) < 100)) return 0;
  return static_cast<int>(name[1].number);
}

void add(std::vector<Entity>& entities, Entity entity) {
  if (entity.type == "seqend" || entity.type == "attrib") return;
  const bool is_part = entity.type == "vertex" && !entities.empty();
  (is_part ? entities.back().parts : entities).push_back(std::move(entity));
}

}  // namespace

double Entity::number(int code, double otherwise) const {
  const auto found = std::ranges::find(groups, code, &Group::code);
  return found == groups.end() ? otherwise : found->number;
}

bool Entity::flag(unsigned bit) const {
  const double flags = number(70);
  return flags > 0 && flags < 65536 && (static_cast<unsigned>(flags) & bit) != 0;
}

std::string Entity::text(int code) const {
  const auto found = std::ranges::find(groups, code, &Group::code);
  return found == groups.end() ? "" : found->text;
}

std::vector<double> Entity::numbers(int code) const {
  std::vector<double> values;
  for (const Group& group : groups) {
    if (group.code == code) values.push_back(group.number);
  }
  return values;
}

Vec3 Entity::point(int code, const Vec3& otherwise) const {
  return {number(code, otherwise.x()), number(code + 10, otherwise.y()),
          number(code + 20, otherwise.z())};
}

Cloud Entity::points(int code) const {
  Cloud found;
  for (const Group& group : groups) {
    if (group.code == code) found.emplace_back(group.number, 0, 0);
    if (group.code == code + 10 && !found.empty()) found.back().y() = group.number;
    if (group.code == code + 20 && !found.empty()) found.back().z() = group.number;
  }
  return found;
}

Drawing parse(std::string_view bytes, const std::optional<std::string>& encoding) {
  const Decoder decode{encoding, code_page_of(bytes)};
  const bool binary = bytes.starts_with(binary_mark);
  const std::string text =
      binary ? "" : decode_text(encoding || decode.declared ? decode(bytes) : bytes);
  Drawing drawing;
  std::string section;
  Entity* block = nullptr;
  for (Entity& record :
       binary ? records_of(BinaryGroups(bytes, decode)) : records_of(TextGroups(text))) {
    if (record.type == "section" || record.type == "endsec") {
      section = record.text(2);
      if (section == "header") drawing.unit_code = unit_code_of(record);
    } else if (section == "tables" && record.type == "layer") {
      drawing.layers.push_back(std::move(record));
    } else if (section == "entities") {
      add(drawing.entities, std::move(record));
    } else if (section == "blocks" && record.type == "block") {
      block = &drawing.blocks[record.text(2)];
      *block = std::move(record);
    } else if (section == "blocks" && block && record.type != "endblk") {
      add(block->parts, std::move(record));
    }
  }
  return drawing;
}

}  // namespace kerf::path_files::dxf
