// Seeded choices, and the memory for what is made of them.
#pragma once

#include <algorithm>
#include <random>
#include <vector>

#include "runtime/plan/access.hpp"

namespace vkbake::tests {

class Dice {
public:
    explicit Dice(uint32_t seed) : random_(seed) {}

    uint32_t below(size_t count) { return static_cast<uint32_t>(random_() % count); }
    bool one_in(uint32_t count) { return below(count) == 0; }
    bool toss() { return one_in(2); }

    template <class T>
    T pick(std::initializer_list<T> choices) {
        return choices.begin()[below(choices.size())];
    }

    // Not std::shuffle, which differs between standard libraries.
    template <class T>
    void shuffle(std::vector<T>& items) {
        for (size_t left = items.size(); left > 1; --left) std::swap(items[left - 1], items[below(left)]);
    }

    template <class T>
    T* keep(const T& value) {
        return new (arena_.make<T>()) T(value);
    }

    // With no items, the pointer may be null or not.
    template <class T>
    const T* keep_all(const std::vector<T>& items) {
        if (items.empty() && toss()) return nullptr;
        T* first = arena_.make<T>(items.size() + 1);
        std::ranges::copy(items, first);
        return first;
    }

    // Links them in a random order.
    const void* chain(std::vector<void*> links) {
        shuffle(links);
        void* next = nullptr;
        for (void* link : links) {
            static_cast<VkBaseOutStructure*>(link)->pNext = static_cast<VkBaseOutStructure*>(next);
            next = link;
        }
        return next;
    }

private:
    std::mt19937 random_;
    plan::Arena arena_;
};

}  // namespace vkbake::tests
