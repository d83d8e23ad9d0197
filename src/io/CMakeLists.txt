pkg_check_modules(IO_LIBRARIES REQUIRED IMPORTED_TARGET GLOBAL
  expat glib-2.0 libdeflate libzip sqlite3 zlib)
find_library(NUMPRESS msnumpress REQUIRED)
find_package(Iconv REQUIRED)
penning_layer(io USES spectrum LINKS PkgConfig::IO_LIBRARIES Iconv::Iconv ${NUMPRESS})
set_source_files_properties(binary_array.cpp points.cpp PROPERTIES COMPILE_OPTIONS "${vectorise}")
set_source_files_properties(mzml_writer.cpp PROPERTIES
  COMPILE_DEFINITIONS "PENNING_VERSION=\"${PROJECT_VERSION}\"")
