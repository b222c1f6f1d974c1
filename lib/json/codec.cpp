#include "json/codec.hpp"

namespace kerf {

void number_schema(JsonOut& out, std::string_view type) {
  out.key("type").text(type);
  if (std::isfinite(out.bounds.least)) {
    out.key(out.bounds.least_excluded ? "exclusiveMinimum" : "minimum").number(out.bounds.least);
  }
  if (std::isfinite(out.bounds.most)) out.key("maximum").number(out.bounds.most);
}

void choice_schema(JsonOut& out, std::span<const char* const> choices) {
  out.key("enum").begin_list(JsonOut::Layout::one_line);
  for (const char* choice : choices) out.text(choice);
  out.end();
}

void list_schema(JsonOut& out, void (*item)(JsonOut&), std::size_t least, std::size_t most) {
  out.key("type").text("array");
  if (least > 0) out.key("minItems").integer(static_cast<std::int64_t>(least));
  if (most != SIZE_MAX) out.key("maxItems").integer(static_cast<std::int64_t>(most));
  out.key("items").begin_object();
  item(out);
  out.end();
}

void Codec<Pose>::read(const JsonIn& in, Pose& value) {
  in.size(4, 4);
  for (int i = 0; i < 4; ++i) {
    Eigen::Vector4d row;
    Codec<Eigen::Vector4d>::read(in.item(i), row);
    value.matrix().row(i) = row;
  }
  if (!is_rigid(value.matrix())) {
    in.fail("must be a rotation and a translation, in rows, the last being 0, 0, 0, 1");
  }
  value = made_rigid(value.matrix());
}

void Codec<Pose>::write(JsonOut& out, const Pose& value) {
  const std::optional<int> outer = std::exchange(out.decimals, 12);
  out.begin_list();
  for (int i = 0; i < 4; ++i) Codec<Eigen::Vector4d>::write(out, value.matrix().row(i));
  out.end();
  out.decimals = outer;
}

void Codec<Pose>::schema(JsonOut& out) {
  list_schema(out, Codec<Eigen::Vector4d>::schema, 4, 4);
}

}  // namespace kerf
