#pragma once

#include <string>
#include <string_view>

namespace kerf {

/// UTF-8 from an encoding that iconv knows, such as GBK, Shift-JIS, EUC-KR or Windows-1251.
/// Text that starts with a byte-order mark has declared its own, and is returned as it is.
std::string from_encoding(std::string_view bytes, std::string_view encoding);

/// Whether a name that was read as Windows-1252 looks like one in another script.
bool looks_garbled(std::string_view name);

}  // namespace kerf
