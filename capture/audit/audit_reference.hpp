// A manifest's pipelines, for an audit to look up those of a program in.
#pragma once

#include "capture/audit/difference.hpp"
#include "runtime/plan/canonical_form.hpp"

namespace vkbake::capture {

// Its own and its libraries'.
std::set<plan::Key> shaders_of(const plan::Draft& draft, plan::Key pipeline);

// Keys are those of the canonical forms, as a program's are.
class AuditReference {
public:
    struct Nearest {
        plan::Key key = 0;  // 0 if the manifest is empty.
        std::vector<Difference> differences;
        // They differ only in form: in the order of stages or of a chain, or in empty arrays against null pointers.
        bool is_same_pipeline = false;
    };

    AuditReference(const plan::Draft& manifest, const plan::Draft& program);

    const std::map<plan::Key, std::set<std::string>>& names() const { return names_; }

    // The one that differs from a pipeline of the program in the fewest fields.
    Nearest nearest(plan::Key created);
    // How the create-info that a runner makes of a pipeline differs from the program's.
    std::vector<Difference> changes_by_runner(plan::Key listed);
    // All that a driver might take for a pipeline of the program: those with its shaders and, if any has, its
    // constants.
    std::vector<plan::Key> look_alikes(plan::Key created) const;
    // Adds a pipeline to `keys`, with its libraries and its base.
    void add_with_parts(plan::Key listed, std::set<plan::Key>& keys) const;

private:
    plan::Key twin_of(plan::Key created);
    std::vector<plan::Key> candidates(const std::set<plan::Key>& shaders);

    const plan::Draft& program_;
    plan::Draft objects_;
    std::map<plan::Key, std::set<std::string>> names_;
    std::map<plan::Key, std::vector<plan::Key>> users_;  // By shader.
    std::map<std::set<uint64_t>, std::vector<plan::Key>> by_shaders_;
    std::map<std::set<uint64_t>, std::vector<plan::Key>> by_stages_;
    std::map<plan::Key, json::Value> resolved_;
    plan::Canonicalizer program_twins_{std::bind_front(&plan::Draft::find_object, &program_)};
    std::map<plan::Key, plan::Key> twins_;  // The manifest's pipelines, by the keys that program_twins_ would give.
    plan::Draft as_created_;
    plan::Canonicalizer runner_;
};

}  // namespace vkbake::capture
