pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET GLOBAL fftw3f)
penning_layer(signal VECTORISED USES spectrum LINKS PkgConfig::FFTW)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
  # No complex number here is infinite.
  target_compile_options(penning_signal PRIVATE -fcx-limited-range)
endif()
