# The compiler and libraries for any Linux. ci/conda builds with it; docs/building.md has the steps.
name: vkbake
channels:
  - conda-forge
  - nodefaults
dependencies:
  - binutils
  - c-compiler
  - cxx-compiler
  - cmake >=3.23
  - ninja
  - pkg-config
  - python >=3.10
  - cli11
  - glslang
  - libvulkan-headers
  - libvulkan-loader
  - nlohmann_json
  - spirv-tools
  - xxhash
  - zlib
  - zstd
  # For the tests.
  - benchmark
  - gmock
  - gtest
