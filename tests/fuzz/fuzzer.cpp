// libFuzzer's entry points. VKBAKE_FUZZ names the target, and the last argument is its corpus, which gets the seeds.
#include <iostream>

#include "tests/fuzz/targets.hpp"
#include "tests/support/scratch.hpp"

using namespace vkbake;

namespace {

const fuzz::Target* target = nullptr;

}  // namespace

// NOLINTBEGIN(readability-identifier-naming, readability-non-const-parameter): libFuzzer declares these.
extern "C" size_t LLVMFuzzerMutate(uint8_t* data, size_t size, size_t capacity);

extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
    const char* name = std::getenv("VKBAKE_FUZZ");
    for (const fuzz::Target& each : fuzz::targets()) {
        if (name && std::string_view(name) == each.name) target = &each;
    }
    if (!target) {
        std::cerr << "VKBAKE_FUZZ must name one of the targets in tests/fuzz\n";
        std::exit(2);
    }
    const std::filesystem::path corpus = (*argv)[*argc - 1];
    for (size_t i = 0; const std::string& seed : target->seeds()) {
        if (is_directory(corpus)) tests::spill(corpus / ("seed" + std::to_string(i++)), seed);
    }
    return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
    target->run({reinterpret_cast<const char*>(data), size});
    return 0;
}

extern "C" size_t LLVMFuzzerCustomMutator(uint8_t* data, size_t size, size_t capacity, unsigned seed) {
    std::mt19937 random(seed);
    const bool is_json = size > 0 && (data[0] == '{' || data[0] == '[');
    const std::string changed =
        is_json && random() % 4 != 0 ? fuzz::mutate_json({reinterpret_cast<char*>(data), size}, random) : "";
    if (changed.empty() || changed.size() > capacity) return LLVMFuzzerMutate(data, size, capacity);
    return changed.copy(reinterpret_cast<char*>(data), capacity);
}
// NOLINTEND(readability-identifier-naming, readability-non-const-parameter)
