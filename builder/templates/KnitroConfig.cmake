# openktr @version. find_package(Knitro) defines Knitro::knitro and, where the archive is there, Knitro::knitro_static.
get_filename_component(_knitro_prefix "${CMAKE_CURRENT_LIST_DIR}/../../.." ABSOLUTE)

if(NOT TARGET Knitro::knitro)
  add_library(Knitro::knitro SHARED IMPORTED)
  set_target_properties(Knitro::knitro PROPERTIES
    IMPORTED_LOCATION "${_knitro_prefix}/lib/libknitro.so"
    IMPORTED_SONAME libknitro.so
    INTERFACE_INCLUDE_DIRECTORIES "${_knitro_prefix}/include")
endif()

if(NOT TARGET Knitro::knitro_static AND EXISTS "${_knitro_prefix}/lib/libknitro.a")
  add_library(Knitro::knitro_static STATIC IMPORTED)
  set_target_properties(Knitro::knitro_static PROPERTIES
    IMPORTED_LOCATION "${_knitro_prefix}/lib/libknitro.a"
    INTERFACE_INCLUDE_DIRECTORIES "${_knitro_prefix}/include"
    INTERFACE_LINK_LIBRARIES "@system_libraries")
endif()

unset(_knitro_prefix)
