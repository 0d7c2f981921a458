#include "release/coverage.hpp"

namespace vkbake::release {
namespace {

// Gives each target a cache of its own, taking one from an earlier target only if that can have another.
class Assignment {
public:
    explicit Assignment(const std::vector<StoredCache>& caches) : caches_(caches), owners_(caches.size()) {}

    bool add(const runners::FarmTarget& target) {
        std::vector<bool> tried(caches_.size());
        return place(target, tried);
    }

private:
    bool place(const runners::FarmTarget& target, std::vector<bool>& tried) {
        for (size_t i = 0; i < caches_.size(); ++i) {
            if (tried[i] || !target.is_covered_by(caches_[i].envelope)) continue;
            tried[i] = true;
            if (owners_[i] && !place(*owners_[i], tried)) continue;
            owners_[i] = &target;
            return true;
        }
        return false;
    }

    const std::vector<StoredCache>& caches_;
    std::vector<const runners::FarmTarget*> owners_;
};

}  // namespace

std::vector<const runners::FarmTarget*> uncovered(const std::vector<runners::FarmTarget>& farm,
                                                  const std::vector<StoredCache>& caches) {
    Assignment assignment(caches);
    std::vector<const runners::FarmTarget*> left;
    for (const bool optional : {false, true}) {
        for (const runners::FarmTarget& target : farm) {
            if (!target.smoke_test && target.optional == optional && !assignment.add(target)) left.push_back(&target);
        }
    }
    return left;
}

}  // namespace vkbake::release
