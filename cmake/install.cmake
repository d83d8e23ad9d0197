# What `cmake --install` and the Debian package hold.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS penning)
install(TARGETS penning_library EXPORT penning INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY src/api/penning TYPE INCLUDE)
install(FILES LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY docs examples TYPE DOC)

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/penning)
install(EXPORT penning NAMESPACE penning:: FILE penning-config.cmake DESTINATION ${config_folder})
write_basic_package_version_file(penning-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/penning-config-version.cmake DESTINATION ${config_folder})

function(install_completion shell folder name)
  set(script ${PROJECT_BINARY_DIR}/completion.${shell})
  install(CODE "execute_process(COMMAND [[$<TARGET_FILE:penning>]] completion ${shell}
                                OUTPUT_FILE [[${script}]] COMMAND_ERROR_IS_FATAL ANY)")
  install(FILES ${script} DESTINATION ${CMAKE_INSTALL_DATADIR}/${folder} RENAME ${name})
endfunction()
install_completion(bash bash-completion/completions penning)
install_completion(fish fish/vendor_completions.d penning.fish)
install(FILES cmake/completion.zsh DESTINATION ${CMAKE_INSTALL_DATADIR}/zsh/vendor-completions
        RENAME _penning)

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The Penning project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "${PROJECT_DESCRIPTION}")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Takes FT-ICR and Orbitrap spectra from transient or peak list to formulas and
figures. Holds the command, the C++ library and its header, and the manual.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
# dpkg-shlibdeps finds the deferred libraries through libpenning, but that has no HTTP server.
find_library(HTTP_LIBRARY cpp-httplib)
file(REAL_PATH "${HTTP_LIBRARY}" http_file)
execute_process(COMMAND dpkg-query --search ${http_file} OUTPUT_VARIABLE owner ERROR_QUIET)
string(REGEX MATCH "^[^:]+" http_package "${owner}")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS fonts-liberation ${http_package})
include(CPack)
