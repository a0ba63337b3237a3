# Included by build_sherpa.sh: keep the files listed in SEPARATE_SOURCES out of the unity build.
# A source's properties hold in one folder only, so they are set wherever a library is defined.
include_guard(GLOBAL)
file(STRINGS "${SEPARATE_SOURCES}" separate_sources ENCODING UTF-8)

macro(add_library)
  _add_library(${ARGV})
  set_source_files_properties(${separate_sources} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endmacro()

function(add_executable name)
  _add_executable(${ARGV})
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF)
endfunction()
