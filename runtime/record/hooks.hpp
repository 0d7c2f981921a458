// Standing in for Vulkan functions. They carry no pointer of ours, so their state is found by the handle.
#pragma once

#include <vulkan/vulkan_core.h>

#include <cstring>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <span>
#include <unordered_map>

namespace vkbake::record {

inline const void* handle_itself(const void* handle) {
    return handle;
}

template <class State, const void* (*KeyOf)(const void*) = handle_itself>
class StateMap {
public:
    void add(const void* handle, std::unique_ptr<State> state) {
        const std::unique_lock lock(mutex_);
        states_[KeyOf(handle)] = std::move(state);
    }

    State* find(const void* handle) {
        const std::shared_lock lock(mutex_);
        const auto found = states_.find(KeyOf(handle));
        return found == states_.end() ? nullptr : found->second.get();
    }
    State& operator[](const void* handle) { return *find(handle); }

    std::unique_ptr<State> take(const void* handle) {
        const std::unique_lock lock(mutex_);
        auto entry = states_.extract(KeyOf(handle));
        return entry ? std::move(entry.mapped()) : nullptr;
    }

    template <class Visit>
    void for_each(Visit visit) {
        const std::shared_lock lock(mutex_);
        for (const auto& [key, state] : states_) visit(*state);
    }

private:
    std::shared_mutex mutex_;
    std::unordered_map<const void*, std::unique_ptr<State>> states_;
};

struct Hook {
    template <class Function>
    Hook(const char* function_name, Function* implementation)
        : name(function_name), function(reinterpret_cast<PFN_vkVoidFunction>(implementation)) {}

    const char* name;
    PFN_vkVoidFunction function;
};

inline PFN_vkVoidFunction find_hook(std::span<const Hook> hooks, const char* name) {
    for (const Hook& hook : hooks) {
        if (std::strcmp(hook.name, name) == 0) return hook.function;
    }
    return nullptr;
}

// A hook must not make a function appear that the driver lacks, or that the program did not enable.
inline PFN_vkVoidFunction hook_over(PFN_vkVoidFunction next, std::span<const Hook> hooks, const char* name) {
    const PFN_vkVoidFunction hook = next ? find_hook(hooks, name) : nullptr;
    return hook ? hook : next;
}

}  // namespace vkbake::record
