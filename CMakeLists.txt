cmake_minimum_required(VERSION 3.20)
project(sidewalk_robust_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(nav_msgs REQUIRED)
find_package(std_msgs REQUIRED)

file(GLOB interfaces RELATIVE ${PROJECT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg srv/*.srv)
rosidl_generate_interfaces(${PROJECT_NAME} ${interfaces}
  DEPENDENCIES builtin_interfaces geometry_msgs nav_msgs std_msgs
)

# CMake refuses to export NumPy's headers from a virtual environment inside this folder. Only this build needs them.
set(bindings ${PROJECT_NAME}__rosidl_generator_py)
if(TARGET ${bindings})
  get_property(headers TARGET ${bindings} PROPERTY INTERFACE_INCLUDE_DIRECTORIES)
  set_property(TARGET ${bindings} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "$<BUILD_INTERFACE:${headers}>")
endif()

# The generated messages are already a Python package of this name, and ament_python_install_package would
# collide with it. Installing afterwards puts our modules, and our __init__.py, into the same package.
install(DIRECTORY ${PROJECT_NAME}/ DESTINATION ${PYTHON_INSTALL_DIR}/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

# setup.py declares what else is installed, for pip and for colcon alike.
function(declared variable name)
  execute_process(
    COMMAND ${Python3_EXECUTABLE} -B -c "import runpy; print(*runpy.run_path('setup.py')['${name}'], sep=';', end='')"
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} OUTPUT_VARIABLE found COMMAND_ERROR_IS_FATAL ANY
  )
  set(${variable} ${found} PARENT_SCOPE)
endfunction()
find_package(Python3 REQUIRED COMPONENTS Interpreter)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS setup.py)

declared(folders SHARED_FOLDERS)
foreach(folder ${folders})
  file(GLOB entries CONFIGURE_DEPENDS ${folder}/*)
  foreach(entry ${entries})
    # The profiles in config/ are links into the package, so that a wheel has them too.
    file(REAL_PATH ${entry} entry)
    if(IS_DIRECTORY ${entry})
      install(DIRECTORY ${entry} DESTINATION share/${PROJECT_NAME}/${folder} PATTERN __pycache__ EXCLUDE)
    else()
      install(FILES ${entry} DESTINATION share/${PROJECT_NAME}/${folder})
    endif()
  endforeach()
endforeach()

function(add_programs list)
  declared(entry_points ${list})
  foreach(entry_point ${entry_points})
    string(REGEX MATCH "^(.+) = (.+):main$" matched ${entry_point})
    set(name ${CMAKE_MATCH_1})
    set(module ${CMAKE_MATCH_2})
    configure_file(resource/program.in programs/${name} @ONLY)
    foreach(destination ${ARGN})
      install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/programs/${name} DESTINATION ${destination})
    endforeach()
  endforeach()
endfunction()

add_programs(NODES lib/${PROJECT_NAME})
add_programs(COMMANDS bin lib/${PROJECT_NAME})

if(BUILD_TESTING)
  find_package(launch_testing_ament_cmake QUIET)
  if(launch_testing_ament_cmake_FOUND)
    # The first run compiles the kernels and simulates the example.
    add_launch_test(test/ros/robot_launch.py TIMEOUT 600)
    add_launch_test(test/ros/simulation_launch.py TIMEOUT 600)
  else()
    message(STATUS "launch_testing_ament_cmake is absent, so the launch tests are left out")
  endif()
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
