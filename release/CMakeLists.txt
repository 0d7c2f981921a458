add_library(vkbake_release STATIC
  bundle_writer.cpp bundler.cpp cache_set.cpp ci_jobs.cpp coverage.cpp inspection.cpp
  reports/summary.cpp reports/summary_html.cpp reports/summary_text.cpp)
vkbake_embed(vkbake_release reports/page.html)
vkbake_configure(vkbake_release)
target_link_libraries(vkbake_release PUBLIC vkbake_manifests vkbake_supervisor)
