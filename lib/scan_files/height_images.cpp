#include <png.h>
#include <tiffio.h>

#include <cstdarg>

#include "base/error.hpp"
#include "base/scalar.hpp"
#include "scan_files/height_map.hpp"
#include "scan_files/memory_file.hpp"
#include "scan_files/mesh_readers.hpp"

namespace kerf::scan_files {
namespace {

/// Deflate packs no better, and nothing else does on a scan.
constexpr std::size_t best_ratio = 1032;

[[noreturn]] void refuse_picture(std::string_view format, int channels, int bits) {
  throw InputError(
      "this {} has {} channels of {} bits, so is a picture and not a height map; export the "
      "heights as one channel of 16 bits or more, or as PLY",
      format, channels, bits);
}

HeightMap empty_map(std::size_t columns, std::size_t rows, Scalar type, std::size_t file_size) {
  if (columns == 0) throw InputError("the image is empty");
  check_claim(columns * rows, size_of(type), best_ratio * file_size, "pixels");
  return {.columns = columns,
          .heights = std::vector<double>(columns * rows),
          .is_picture = true,
          .in_counts = type < Scalar::f32};
}

/// Either end of a whole number's range means that nothing came back.
double height_at(const char* pixel, Scalar type, std::endian order) {
  const double value = load(type, pixel, order);
  if (type >= Scalar::f32) return marks_no_return(value) ? std::nan("") : value;
  const double range = std::ldexp(1, static_cast<int>(8 * size_of(type)));
  const double least = type == Scalar::i16 || type == Scalar::i32 ? -range / 2 : 0;
  return value == least || value == least + range - 1 ? std::nan("") : value;
}

struct PngReader {
  PngReader() = default;
  PngReader(const PngReader&) = delete;
  PngReader& operator=(const PngReader&) = delete;
  ~PngReader() { png_destroy_read_struct(&png, &info, nullptr); }

  png_structp png = png_create_read_struct(
      PNG_LIBPNG_VER_STRING, nullptr,
      [](png_structp /*png*/, const char* why) { throw InputError("the PNG is damaged: {}", why); },
      [](png_structp /*png*/, const char* /*warning*/) {});
  png_infop info = png_create_info_struct(png);
};

class TiffReader {
 public:
  explicit TiffReader(std::string_view bytes) : file_{bytes} {
    const std::unique_ptr<TIFFOpenOptions, decltype(&TIFFOpenOptionsFree)> options(
        TIFFOpenOptionsAlloc(), TIFFOpenOptionsFree);
    TIFFOpenOptionsSetErrorHandlerExtR(options.get(), remember, &complaint_);
    TIFFOpenOptionsSetWarningHandlerExtR(options.get(), remember, &complaint_);
    tiff_.reset(TIFFClientOpenExt(
        "TIFF", "rm", &file_,
        [](void* file, void* into, tmsize_t count) {
          return static_cast<tmsize_t>(MemoryFile::of(file).read(into, count));
        },
        [](void* /*file*/, void* /*from*/, tmsize_t /*count*/) { return tmsize_t{-1}; },
        [](void* file, toff_t offset, int whence) {
          return MemoryFile::of(file).seek(offset, whence);
        },
        [](void* /*file*/) { return 0; },
        [](void* file) -> toff_t { return MemoryFile::of(file).bytes.size(); }, nullptr, nullptr,
        options.get()));
    if (!tiff_) fail();
  }
  TiffReader(const TiffReader&) = delete;
  TiffReader& operator=(const TiffReader&) = delete;

  HeightMap read() {
    const Scalar type = pixel_type();
    const auto columns = field<std::uint32_t>(TIFFTAG_IMAGEWIDTH);
    const auto rows = field<std::uint32_t>(TIFFTAG_IMAGELENGTH);
    HeightMap map = empty_map(columns, rows, type, file_.bytes.size());
    const int corner = field<std::uint16_t>(TIFFTAG_ORIENTATION);
    if (corner != ORIENTATION_TOPLEFT && corner != ORIENTATION_BOTLEFT)
      throw InputError("the TIFF is stored turned (orientation {}); save it upright", corner);
    map.is_picture = corner == ORIENTATION_TOPLEFT;

    // A row is read as a tile that is one pixel high.
    const bool tiled = TIFFIsTiled(tiff_.get()) != 0;
    const std::size_t wide = tiled ? field<std::uint32_t>(TIFFTAG_TILEWIDTH) : columns;
    const std::size_t high = tiled ? field<std::uint32_t>(TIFFTAG_TILELENGTH) : 1;
    check_claim(wide * high, size_of(type), best_ratio * file_.bytes.size(), "pixels in a tile");
    std::string tile(wide * high * size_of(type), '\0');
    for (std::size_t top = 0; top < rows; top += high) {
      for (std::size_t left = 0; left < columns; left += wide) {
        const auto x = static_cast<std::uint32_t>(left);
        const auto y = static_cast<std::uint32_t>(top);
        if ((tiled ? TIFFReadTile(tiff_.get(), tile.data(), x, y, 0, 0)
                   : TIFFReadScanline(tiff_.get(), tile.data(), y)) < 0)
          fail();
        for (std::size_t i = 0; i < wide * high; ++i) {
          if (left + i % wide >= columns || top + i / wide >= rows) continue;
          map.heights[(top + i / wide) * columns + left + i % wide] =
              height_at(&tile[i * size_of(type)], type, std::endian::native);
        }
      }
    }
    return map;
  }

 private:
  static int remember(TIFF* /*tiff*/, void* complaint, const char* /*module*/, const char* format,
                      va_list arguments) {
    auto& text = *static_cast<std::array<char, 200>*>(complaint);
    std::vsnprintf(text.data(), text.size(), format, arguments);
    return 1;
  }

  [[noreturn]] void fail() const {
    throw InputError("the TIFF is truncated or damaged: {}", complaint_.data());
  }

  template <class T>
  T field(std::uint32_t tag) const {
    T value = 0;
    TIFFGetFieldDefaulted(tiff_.get(), tag, &value);
    return value;
  }

  Scalar pixel_type() const {
    const int channels = field<std::uint16_t>(TIFFTAG_SAMPLESPERPIXEL);
    const int bits = field<std::uint16_t>(TIFFTAG_BITSPERSAMPLE);
    const int kind = field<std::uint16_t>(TIFFTAG_SAMPLEFORMAT);
    const bool is_signed = kind == SAMPLEFORMAT_INT;
    const bool is_whole = is_signed || kind == SAMPLEFORMAT_UINT;
    if (channels == 1 && field<std::uint16_t>(TIFFTAG_PHOTOMETRIC) <= PHOTOMETRIC_MINISBLACK) {
      if (kind == SAMPLEFORMAT_IEEEFP && bits == 32) return Scalar::f32;
      if (kind == SAMPLEFORMAT_IEEEFP && bits == 64) return Scalar::f64;
      if (is_whole && bits == 16) return is_signed ? Scalar::i16 : Scalar::u16;
      if (is_whole && bits == 32) return is_signed ? Scalar::i32 : Scalar::u32;
    }
    refuse_picture("TIFF", channels, bits);
  }

  MemoryFile file_;
  std::array<char, 200> complaint_{};
  std::unique_ptr<TIFF, decltype(&TIFFClose)> tiff_{nullptr, TIFFClose};
};

}  // namespace

HeightMap read_png(std::string_view bytes) {
  MemoryFile file{bytes};
  const PngReader reader;
  png_set_read_fn(reader.png, &file, [](png_structp png, png_bytep into, std::size_t count) {
    if (MemoryFile::of(png_get_io_ptr(png)).read(into, count) < count)
      throw InputError("the PNG is truncated");
  });
  png_read_info(reader.png, reader.info);
  const int channels = png_get_channels(reader.png, reader.info);
  const int bits = png_get_bit_depth(reader.png, reader.info);
  if (channels != 1 || bits != 16) refuse_picture("PNG", channels, bits);
  const std::size_t rows = png_get_image_height(reader.png, reader.info);
  HeightMap map =
      empty_map(png_get_image_width(reader.png, reader.info), rows, Scalar::u16, bytes.size());

  std::string pixels(2 * map.heights.size(), '\0');
  std::vector<png_bytep> starts;
  starts.reserve(rows);
  for (std::size_t row = 0; row < rows; ++row)
    starts.push_back(reinterpret_cast<png_bytep>(&pixels[2 * row * map.columns]));
  png_read_image(reader.png, starts.data());
  for (std::size_t i = 0; i < map.heights.size(); ++i)
    map.heights[i] = height_at(&pixels[2 * i], Scalar::u16, std::endian::big);
  return map;
}

HeightMap read_tiff(std::string_view bytes) {
  return TiffReader(bytes).read();
}

}  // namespace kerf::scan_files
