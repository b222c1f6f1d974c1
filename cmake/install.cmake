# What `cmake --install` and the .deb hold beside the programs.
set(data ${CMAKE_INSTALL_DATADIR}/kerf)
install(DIRECTORY schemas samples DESTINATION ${data} USE_SOURCE_PERMISSIONS)
install(FILES scripts/kerf.mk scripts/batch-spread scripts/batch-trim DESTINATION ${data})
install(PROGRAMS scripts/batch scripts/balance-rotor scripts/trim-core DESTINATION ${data})
install(DIRECTORY scripts/completion/ DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(PROGRAMS scripts/kerf TYPE BIN)
install(FILES scripts/kerf.completion RENAME kerf DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)
# The programs hold code of these, compiled from headers or embedded in reports. The other libraries
# are loaded from packages of their own.
foreach(package libboost1.74-dev libcli11-dev libeigen3-dev libfast-float-dev libfmt-dev libjs-chart.js
                libjs-three libnanoflann-dev libpcl-dev libprotozero-dev libtbb-dev nlohmann-json3-dev)
  if(EXISTS /usr/share/doc/${package}/copyright)
    file(REAL_PATH /usr/share/doc/${package}/copyright notice)
    install(FILES ${notice} RENAME ${package} DESTINATION ${CMAKE_INSTALL_DOCDIR}/notices)
  else()
    message(WARNING "${package} has no copyright file here, so an installation will lack its notice")
  endif()
endforeach()
foreach(section 1 5 7)
  install(DIRECTORY man/ DESTINATION ${CMAKE_INSTALL_MANDIR}/man${section}
          FILES_MATCHING PATTERN "*.${section}")
endforeach()

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Kerf maintainers")
set(CPACK_PACKAGE_DESCRIPTION "Small programs that trim ceramic cores from a scan, scribe masks,
clad surfaces with a robot and balance rotors by ablation.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS make)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "bash-completion, openssh-client, parallel, rsync")
include(CPack)
