// Strings that need no allocator, and a result code paired with its sentence.
#pragma once

#include <vkbake/vkbake.h>

#include <cstdarg>
#include <cstdio>
#include <string_view>

#if defined(__MINGW32__)
#define VKBAKE_PRINTF(format_index) __attribute__((format(gnu_printf, format_index, (format_index) + 1)))
#elif defined(__GNUC__)
#define VKBAKE_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
#else
#define VKBAKE_PRINTF(format_index)
#endif

namespace vkbake::loader {

template <size_t Capacity>
class Text {
public:
    VKBAKE_PRINTF(1) static Text format(const char* pattern, ...) {
        Text text;
        va_list arguments;
        va_start(arguments, pattern);
        text.append_list(pattern, arguments);
        va_end(arguments);
        return text;
    }

    VKBAKE_PRINTF(2) void append(const char* pattern, ...) {
        va_list arguments;
        va_start(arguments, pattern);
        append_list(pattern, arguments);
        va_end(arguments);
    }

    void append_list(const char* pattern, va_list arguments) {
        const size_t used = view().size();
        const int length = std::vsnprintf(characters_ + used, Capacity - used, pattern, arguments);
        cut_ = cut_ || length < 0 || static_cast<size_t>(length) >= Capacity - used;
    }

    const char* c_str() const { return characters_; }
    std::string_view view() const { return characters_; }
    bool empty() const { return characters_[0] == '\0'; }
    // Whether something did not fit. A cut path names another file, and must not be used.
    bool cut() const { return cut_; }

private:
    char characters_[Capacity] = {};
    bool cut_ = false;
};

using Path = Text<4096>;

// Success, or a reason code with the particulars in one sentence.
struct [[nodiscard]] Status {
    VkbakeResult code = VKBAKE_SUCCESS;
    Text<320> sentence;

    bool ok() const { return code == VKBAKE_SUCCESS; }
};

VKBAKE_PRINTF(2) Status failure(VkbakeResult code, const char* pattern, ...);

}  // namespace vkbake::loader
