// A Vulkan instance and device with no window, set up as the plan says the game's are. Only workers make them.
#pragma once

#include <mutex>

#include "runners/protocol/device_info.hpp"
#include "runtime/loader/driver_cache.hpp"
#include "runtime/loader/identity.hpp"
#include "runtime/plan/capabilities.hpp"
#include "runtime/plan/code_key.hpp"
#include "runtime/plan/object_factory.hpp"

namespace vkbake::runners {

class Instance {
public:
    Instance(const plan::Setup& setup, bool validate);
    Instance(const Instance&) = delete;
    Instance& operator=(const Instance&) = delete;
    ~Instance();

    VkInstance handle() const { return handle_; }
    uint32_t api_version() const { return api_version_; }
    static PFN_vkGetInstanceProcAddr get_proc();

    std::vector<VkPhysicalDevice> devices() const;
    DeviceInfo describe(VkPhysicalDevice device) const;
    static std::vector<std::string> active_layers(VkPhysicalDevice device);

    // The validation layer's errors since the last call, one a line.
    std::string take_errors();

private:
    static VKAPI_ATTR VkBool32 VKAPI_CALL on_message(VkDebugUtilsMessageSeverityFlagBitsEXT severity,
                                                     VkDebugUtilsMessageTypeFlagsEXT types,
                                                     const VkDebugUtilsMessengerCallbackDataEXT* data, void* self);

    VkInstance handle_ = VK_NULL_HANDLE;
    VkDebugUtilsMessengerEXT messenger_ = VK_NULL_HANDLE;
    uint32_t api_version_;
    std::mutex errors_mutex_;
    std::string errors_;
};

class HeadlessDevice {
public:
    // `also` is a need of the caller's own, met if the device can.
    HeadlessDevice(const Instance& instance, VkPhysicalDevice physical, const plan::Setup& setup,
                   std::string_view also = {});
    HeadlessDevice(const HeadlessDevice&) = delete;
    HeadlessDevice& operator=(const HeadlessDevice&) = delete;
    ~HeadlessDevice();

    plan::ShaderNamer namer() const;
    VkPhysicalDevice physical() const { return enabled_.device.handle; }
    const VkDeviceCreateInfo& create_info() const { return create_info_; }
    const plan::Capabilities& enabled() const { return enabled_; }
    // What the plan lists and this device does not have.
    const std::vector<std::string>& lacking() const { return lacking_; }
    const plan::Device& device() const { return device_; }
    const loader::Driver& driver() const { return driver_; }

    // For one thread, so that the driver may skip its locks.
    loader::Status create_cache(loader::DriverCache& cache, Bytes blob) const;
    // The same, but it throws.
    loader::DriverCache new_cache(Bytes blob = {}) const;

private:
    void choose_capabilities(const plan::Capabilities& offered, const plan::Setup& setup, std::string_view also);

    plan::Capabilities enabled_;
    std::vector<std::string> lacking_;
    plan::Arena arena_;
    VkDeviceCreateInfo create_info_{};
    plan::Device device_;
    loader::Driver driver_;
};

// Both throw, with Cause::driver_error.
void require_of_driver(const loader::Status& status);
loader::Buffer read_blob(const loader::DriverCache& cache);

}  // namespace vkbake::runners
