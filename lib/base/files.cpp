#include "base/files.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>
#include <xxhash.h>

#include <cerrno>
#include <system_error>

#include "base/error.hpp"
#include "base/memory.hpp"

namespace kerf {
namespace {

namespace fs = std::filesystem;

[[noreturn]] void fail(std::string_view verb, std::string_view name) {
  throw InputError("cannot {} {}: {}", verb, name, std::generic_category().message(errno));
}

std::string read_all(int descriptor, std::string_view name) {
  constexpr std::size_t spare = std::size_t{64} * 1024;
  struct stat status{};
  fstat(descriptor, &status);
  const std::size_t expected = (S_ISREG(status.st_mode) ? status.st_size : 0) + spare;
  std::string bytes;
  reserve_large(bytes, expected);
  bytes.resize(expected);
  std::size_t filled = 0;
  while (true) {
    if (filled == bytes.size()) bytes.resize(filled + filled / 2);
    const ssize_t count = read(descriptor, &bytes[filled], bytes.size() - filled);
    if (count == 0) break;
    if (count < 0 && errno != EINTR) fail("read", name);
    if (count > 0) filled += count;
  }
  bytes.resize(filled);
  return bytes;
}

struct Closer {
  int descriptor;
  ~Closer() { close(descriptor); }
};

}  // namespace

Source read_source(const fs::path& path) {
  if (path == "-") return {"standard input", read_all(STDIN_FILENO, "standard input")};
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) fail("read", path.string());
  const Closer closer{descriptor};
  return {path.string(), read_all(descriptor, path.string())};
}

std::string content_hash(std::string_view bytes) {
  const XXH128_hash_t hash = XXH3_128bits(bytes.data(), bytes.size());
  return fmt::format("xxh128:{:016x}{:016x}", hash.high64, hash.low64);
}

void write_all(int descriptor, std::string_view bytes, std::string_view name) {
  while (!bytes.empty()) {
    const ssize_t count = write(descriptor, bytes.data(), bytes.size());
    if (count < 0 && errno != EINTR) fail("write", name);
    if (count > 0) bytes.remove_prefix(count);
  }
}

AtomicFile::AtomicFile(const fs::path& path) : name_(path.string()) {
  std::error_code ignored;
  const fs::file_status status = fs::status(path, ignored);
  if (fs::exists(status) && !fs::is_regular_file(status)) {
    descriptor_ = open(path.c_str(), O_WRONLY | O_CLOEXEC);
    if (descriptor_ < 0) fail("write", name_);
    return;
  }

  target_ = fs::weakly_canonical(fs::absolute(path, ignored), ignored);
  if (target_.empty()) target_ = path;
  const fs::path folder = target_.parent_path();
  staging_ = folder / fmt::format(".{}.{}.tmp", target_.filename().string(), getpid());
  descriptor_ = open(folder.c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
  if (descriptor_ < 0) {  // network file systems have no unnamed files
    descriptor_ = open(staging_.c_str(), O_CREAT | O_TRUNC | O_WRONLY | O_CLOEXEC, 0666);
    if (descriptor_ < 0) fail("write", name_);
    staged_ = true;
  }
  if (fs::exists(status)) fchmod(descriptor_, static_cast<mode_t>(status.permissions()));
}

AtomicFile::~AtomicFile() {
  close(descriptor_);
  if (staged_) unlink(staging_.c_str());
}

// NOLINTNEXTLINE(readability-make-member-function-const): it changes the file
void AtomicFile::write(std::string_view bytes) {
  write_all(descriptor_, bytes, name_);
}

void AtomicFile::commit() {
  if (target_.empty()) return;
  if (fdatasync(descriptor_) != 0) fail("write", name_);
  if (!staged_) {
    const std::string unnamed = fmt::format("/proc/self/fd/{}", descriptor_);
    unlink(staging_.c_str());
    if (linkat(AT_FDCWD, unnamed.c_str(), AT_FDCWD, staging_.c_str(), AT_SYMLINK_FOLLOW) != 0) {
      fail("write", name_);
    }
    staged_ = true;
  }
  if (rename(staging_.c_str(), target_.c_str()) != 0) fail("write", name_);
  staged_ = false;
}

void write_file(const fs::path& path, std::string_view bytes) {
  AtomicFile file(path);
  file.write(bytes);
  file.commit();
}

}  // namespace kerf
