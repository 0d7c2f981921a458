// Running independent tasks on several threads, and stopping for Ctrl-C.
#pragma once

#include <cstddef>
#include <functional>

namespace vkbake {

// From now on Ctrl-C and SIGTERM make check_interrupt throw, so that destructors clean up.
void catch_interrupts();
// Gives both signals back what they had before, so that a program that takes our place inherits that.
void release_interrupts();
void check_interrupt();
// Whether there was one. It is then forgotten, for a command that has work to finish.
bool take_interrupt();

// The cores that this process may use.
unsigned core_count();

// Calls task(index, thread) for each index, in rising order of starting, with thread < threads.
// After an exception no task starts, and the first one is thrown again here.
void parallel_for(size_t count, unsigned threads, const std::function<void(size_t index, unsigned thread)>& task);

}  // namespace vkbake
