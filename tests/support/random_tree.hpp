#pragma once

#include <filesystem>
#include <random>
#include <string>
#include <vector>

namespace digestry::test {

// Does random things to a directory, the same ones for the same seed. Its few, awkward names make
// files and directories take each other's places, and sort differently by name and by path.
class RandomTree {
 public:
  // Things are moved to and from `outside`.
  RandomTree(std::filesystem::path top, std::filesystem::path outside, unsigned seed);

  void add_files(int count);
  void mutate(int count);

 private:
  std::size_t below(std::size_t bound) { return m_random() % bound; }
  std::filesystem::path any_new_path();
  std::filesystem::path any_existing(const std::filesystem::path& directory);
  void write_file(const std::filesystem::path& path, std::ios::openmode mode);
  void mutate_once();

  std::filesystem::path m_top;
  std::filesystem::path m_outside;
  std::mt19937 m_random;
};

}  // namespace digestry::test
