cmake_minimum_required(VERSION 3.20)
project(stalc NONE)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)

# Only its presence is checked: loading its CMake files would need a compiler.
find_path(messages share/stalc_msgs/package.xml PATHS ENV AMENT_PREFIX_PATH ENV CMAKE_PREFIX_PATH)
if(NOT messages)
  message(FATAL_ERROR
    "stalc_msgs has not been built. It lies inside this package, where colcon does not look "
    "unless told. From your workspace, run:\n"
    "  colcon build --base-paths src ${CMAKE_CURRENT_SOURCE_DIR}/src")
endif()

# After `pip install -e` of this checkout, a second copy of the code could only go stale.
execute_process(
  COMMAND ${Python3_EXECUTABLE} -I -c "import stalc; print(stalc.__path__[0], end='')"
  OUTPUT_VARIABLE imported_from ERROR_QUIET)
if(NOT imported_from STREQUAL "${CMAKE_CURRENT_SOURCE_DIR}/src/stalc")
  ament_python_install_package(stalc PACKAGE_DIR src/stalc)
  ament_python_install_package(stalc_ros PACKAGE_DIR src/stalc_ros)
  set(module stalc.cli.main)
  configure_file(tools/executable.py.in bin/stalc @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/bin/stalc DESTINATION bin)
endif()

file(GLOB nodes CONFIGURE_DEPENDS src/stalc_ros/nodes/[a-z]*.py)
foreach(file ${nodes})
  get_filename_component(node ${file} NAME_WE)
  set(module stalc_ros.nodes.${node})
  configure_file(tools/executable.py.in nodes/${node} @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/nodes/${node} DESTINATION lib/${PROJECT_NAME})
endforeach()

install(DIRECTORY config launch maps DESTINATION share/${PROJECT_NAME} OPTIONAL)

ament_package()
