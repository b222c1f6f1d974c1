#include "scan_files/archives.hpp"

#define ZLIB_CONST
#include <minizip/unzip.h>
#include <zlib.h>

#include "base/error.hpp"

namespace kerf::scan_files {
namespace {

constexpr unsigned chunk_size = 1 << 16;
constexpr std::size_t most_unpacked = std::size_t{16} << 30;

void append(std::string& plain, std::string_view chunk) {
  if (plain.size() > most_unpacked)
    throw InputError("it unpacks to more than {} GiB, which is the limit", most_unpacked >> 30);
  plain += chunk;
}

zlib_filefunc64_def callbacks_for(MemoryFile& file) {
  return {
      .zopen64_file = [](void* opaque, const void* /*name*/, int /*mode*/) { return opaque; },
      .zread_file = [](void* opaque, void* /*stream*/, void* into, uLong count) -> uLong {
        return MemoryFile::of(opaque).read(into, count);
      },
      .ztell64_file = [](void* opaque, void* /*stream*/) -> ZPOS64_T {
        return MemoryFile::of(opaque).at;
      },
      .zseek64_file =
          [](void* opaque, void* /*stream*/, ZPOS64_T offset, int whence) {
            static_assert(ZLIB_FILEFUNC_SEEK_END == SEEK_END && ZLIB_FILEFUNC_SEEK_SET == SEEK_SET);
            MemoryFile::of(opaque).seek(offset, whence);
            return 0L;
          },
      .zclose_file = [](void* /*opaque*/, void* /*stream*/) { return 0; },
      .zerror_file = [](void* /*opaque*/, void* /*stream*/) { return 0; },
      .opaque = &file};
}

}  // namespace

bool is_gzip(std::string_view bytes) {
  return bytes.starts_with("\x1F\x8B\x08");
}

std::string gunzipped(std::string_view bytes) {
  constexpr int gzip_only = 16 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, gzip_only) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, decltype(&inflateEnd)> ender(&stream, inflateEnd);
  std::string plain;
  std::string chunk(chunk_size, '\0');
  for (;;) {
    const auto offered = static_cast<unsigned>(std::min<std::size_t>(bytes.size(), chunk_size));
    stream.next_in = reinterpret_cast<const Bytef*>(bytes.data());
    stream.avail_in = offered;
    stream.next_out = reinterpret_cast<Bytef*>(chunk.data());
    stream.avail_out = chunk_size;
    const int status = inflate(&stream, Z_NO_FLUSH);
    if (status == Z_BUF_ERROR) throw InputError("the gzip data is truncated");
    if (status != Z_OK && status != Z_STREAM_END)
      throw InputError("the gzip data is damaged: {}", stream.msg ? stream.msg : "no reason given");
    bytes.remove_prefix(offered - stream.avail_in);
    append(plain, std::string_view(chunk).substr(0, chunk_size - stream.avail_out));
    if (status != Z_STREAM_END) continue;
    if (!is_gzip(bytes)) return plain;
    inflateReset(&stream);  // files that were joined with cat
  }
}

ZipArchive::ZipArchive(std::string_view bytes) : file_{bytes}, handle_(nullptr, unzClose) {
  zlib_filefunc64_def callbacks = callbacks_for(file_);
  handle_.reset(unzOpen2_64("", &callbacks));
  if (!handle_) throw InputError("the ZIP archive has no directory; is the file truncated?");
}

std::optional<std::string> ZipArchive::read(const std::string& name) {
  constexpr int any_case = 2;
  if (unzLocateFile(handle_.get(), name.c_str(), any_case) != UNZ_OK) return std::nullopt;
  std::string plain;
  std::string chunk(chunk_size, '\0');
  int count = unzOpenCurrentFile(handle_.get()) == UNZ_OK ? 1 : -1;
  while (count > 0) {
    count = unzReadCurrentFile(handle_.get(), chunk.data(), chunk_size);
    if (count > 0) append(plain, std::string_view(chunk).substr(0, count));
  }
  if (count < 0 || unzCloseCurrentFile(handle_.get()) != UNZ_OK)
    throw InputError("{} in the ZIP archive is damaged or encrypted", name);
  return plain;
}

}  // namespace kerf::scan_files
