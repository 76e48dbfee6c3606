#include "runtime/dispatch.hpp"

#include <atomic>
#include <stdexcept>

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

std::vector<const SimdTable*> usable_tables() {
  std::vector<const SimdTable*> tables{&baseline_table};
#if defined(EF_EMULATE_512)
  tables.push_back(&emulated512_table);
#endif
#if defined(EF_X86)
  // Every feature that CMakeLists.txt enables. The builtin also checks the system's support.
  __builtin_cpu_init();
  const bool avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                    __builtin_cpu_supports("bmi") && __builtin_cpu_supports("popcnt");
  if (avx2) tables.push_back(&avx2_table);
  if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512cd") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512bw")) {
    tables.push_back(&avx512_table);
  }
#endif
  return tables;
}

std::atomic<const SimdTable*> chosen{usable_tables().back()};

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
