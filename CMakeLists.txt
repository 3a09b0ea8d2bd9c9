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
    "  colcon build --base-paths src ${CMAKE_CURRENT_SOURCE_DIR}/src --metas ${CMAKE_CURRENT_SOURCE_DIR}")
endif()

# A symlinked install keeps the permissions of what it points to.
set(executable OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)

# After `pip install -e` of this checkout, a second copy of the code could only go stale.
execute_process(
  COMMAND ${Python3_EXECUTABLE} -I -c "import stalc; print(stalc.__path__[0], end='')"
  OUTPUT_VARIABLE imported_from ERROR_QUIET)
if(imported_from STREQUAL "${CMAKE_CURRENT_SOURCE_DIR}/src/stalc")
  set(python_paths "${CMAKE_CURRENT_SOURCE_DIR}/src")
else()
  ament_python_install_package(stalc PACKAGE_DIR src/stalc)
  ament_python_install_package(stalc_ros PACKAGE_DIR src/stalc_ros)
  set(module stalc.cli.main)
  configure_file(tools/executable.py.in bin/stalc @ONLY FILE_PERMISSIONS ${executable})
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/bin/stalc DESTINATION bin)
endif()

# An installed `ros2 launch` runs on the system's Python, whichever environment is active, and the
# launch files need the libraries of the one that this is built with.
if(DEFINED ENV{ROS_DISTRO})
  execute_process(
    COMMAND ${Python3_EXECUTABLE} -c "import sysconfig; print(sysconfig.get_path('purelib'), end='')"
    OUTPUT_VARIABLE libraries)
  list(APPEND python_paths "${libraries}")
  set(hook "${CMAKE_CURRENT_BINARY_DIR}/libraries.dsv")
  file(WRITE "${hook}" "prepend-non-duplicate;PYTHONPATH;${python_paths}\n")
  ament_environment_hooks("${hook}")
endif()

file(GLOB nodes CONFIGURE_DEPENDS src/stalc_ros/nodes/[a-z]*.py)
foreach(file ${nodes})
  get_filename_component(node ${file} NAME_WE)
  set(module stalc_ros.nodes.${node})
  configure_file(tools/executable.py.in nodes/${node} @ONLY FILE_PERMISSIONS ${executable})
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/nodes/${node} DESTINATION lib/${PROJECT_NAME})
endforeach()

install(DIRECTORY config launch maps DESTINATION share/${PROJECT_NAME} OPTIONAL)

ament_package()
