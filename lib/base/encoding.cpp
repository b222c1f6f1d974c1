#include "base/encoding.hpp"

#include <iconv.h>

#include <cstdint>
#include <memory>

#include "base/error.hpp"
#include "base/text.hpp"

namespace kerf {

std::string from_encoding(std::string_view bytes, std::string_view encoding) {
  for (const auto* mark : {"\xEF\xBB\xBF", "\xFF\xFE", "\xFE\xFF"}) {
    if (bytes.starts_with(mark)) return std::string(bytes);
  }
  // Windows writes supersets of these, and keeps the backslash in Shift-JIS.
  std::string name = replaced(lower_case(encoding), "_", "-");
  if (name == "shift-jis" || name == "sjis") name = "cp932";
  if (name == "euc-kr") name = "cp949";
  if (name == "gb2312") name = "gbk";
  iconv_t opened = iconv_open("UTF-8", name.c_str());
  if (reinterpret_cast<std::intptr_t>(opened) == -1 || name.empty()) {
    throw InputError("'{}' is not a known encoding; try gbk, shift-jis, euc-kr or windows-1251",
                     one_line(name));
  }
  const std::unique_ptr<void, decltype(&iconv_close)> converter(opened, iconv_close);
  std::string source(bytes);
  std::string text(4 * source.size(), '\0');
  char* in = source.data();
  char* out = text.data();
  std::size_t in_left = source.size();
  std::size_t out_left = text.size();
  iconv(converter.get(), &in, &in_left, &out, &out_left);
  if (in_left > 0)
    throw InputError("byte {} is not text in {}", source.size() - in_left + 1, one_line(name));
  text.resize(text.size() - out_left);
  return text;
}

/// Western names have an accent here and there. Other scripts come out as runs of them.
bool looks_garbled(std::string_view name) {
  int foreign = 0;
  int plain = 0;
  bool suspect = false;
  bool after_foreign = false;
  for (const unsigned char byte : name) {
    if (byte >= 0x80 && byte < 0xC0) continue;
    // All of Western Europe's usual letters start with C3 in UTF-8.
    suspect = suspect || (byte >= 0xC0 && (after_foreign || byte != 0xC3));
    after_foreign = byte >= 0xC0;
    foreign += int{after_foreign};
    plain += int{!after_foreign && byte >= 'A'};
  }
  return suspect && foreign >= plain;
}

}  // namespace kerf
