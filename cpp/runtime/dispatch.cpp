#include "runtime/dispatch.hpp"

#include <atomic>
#include <cctype>
#include <cstdlib>
#include <stdexcept>

#if defined(EF_X86)
#include <cpuid.h>
#endif

namespace ef {

extern const SimdTable baseline_table;
#if defined(EF_X86)
extern const SimdTable avx2_table;
extern const SimdTable avx512_table;
#endif
#if defined(EF_EMULATE_512)
extern const SimdTable emulated512_table;
#endif

namespace {

#if defined(EF_X86)
struct CpuLevels {
  bool avx2 = false, avx512 = false;
};

// Checks every feature that CMakeLists.txt enables, and that the system saves those registers.
CpuLevels cpu_levels() {
  const auto has = [](unsigned word, unsigned bits) { return (word & bits) == bits; };
  unsigned a = 0, b = 0, c = 0, d = 0;
  __get_cpuid(1, &a, &b, &c, &d);
  if (!has(c, bit_OSXSAVE | bit_AVX | bit_FMA | bit_POPCNT)) return {};
  if (!__get_cpuid_count(7, 0, &a, &b, &c, &d)) return {};
  unsigned saved = 0;
  __asm__("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  const bool avx2 = has(saved, 0x06) && has(b, bit_AVX2 | bit_BMI);
  return {avx2, avx2 && has(saved, 0xE0) &&
                    has(b, bit_AVX512F | bit_AVX512CD | bit_AVX512DQ | bit_AVX512BW)};
}
#endif

std::vector<const SimdTable*> usable_tables() {
  std::vector<const SimdTable*> tables{&baseline_table};
#if defined(EF_EMULATE_512)
  tables.push_back(&emulated512_table);
#endif
#if defined(EF_X86)
  const CpuLevels levels = cpu_levels();
  if (levels.avx2) tables.push_back(&avx2_table);
  if (levels.avx512) tables.push_back(&avx512_table);
#endif
  return tables;
}

// The fastest instruction set, or a slower one that the environment names. Any other name is passed
// over.
const SimdTable* first_choice() {
  const char* variable = std::getenv("EXTREMAL_FAST_SIMD");
  std::string wanted;
  for (const unsigned char letter : std::string(variable ? variable : "")) {
    if (!std::isspace(letter)) wanted += static_cast<char>(std::tolower(letter));
  }
  const std::vector<const SimdTable*> tables = usable_tables();
  for (const SimdTable* table : tables) {
    if (wanted == table->name) return table;
  }
  return tables.back();
}

std::atomic<const SimdTable*> chosen{first_choice()};

}  // namespace

std::vector<std::string> instruction_sets() {
  std::vector<std::string> names;
  for (const SimdTable* table : usable_tables()) names.emplace_back(table->name);
  return names;
}

const SimdTable& simd() { return *chosen.load(std::memory_order_relaxed); }

void use_instruction_set(const std::string& name) {
  for (const SimdTable* table : usable_tables()) {
    if (name == table->name) return chosen.store(table);
  }
  throw std::invalid_argument("this machine cannot run the instruction set " + name);
}

}  // namespace ef
