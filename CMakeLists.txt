cmake_minimum_required(VERSION 3.20)
project(sidewalk_robust_planner)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(nav_msgs REQUIRED)
find_package(std_msgs REQUIRED)

rosidl_generate_interfaces(${PROJECT_NAME}
  msg/Crowd.msg
  msg/Pedestrian.msg
  msg/Place.msg
  msg/Route.msg
  msg/SegmentTime.msg
  srv/PlanRoute.srv
  srv/SetClosures.srv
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
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

function(add_program name module)
  configure_file(resource/program.in programs/${name} @ONLY)
  foreach(destination ${ARGN})
    install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/programs/${name} DESTINATION ${destination})
  endforeach()
endfunction()

foreach(node crowd_simulator gazebo_bridge global_planner segment_logger sim_robot)
  add_program(${node} ros.${node} lib/${PROJECT_NAME})
endforeach()
add_program(sidewalk-planner cli.main bin lib/${PROJECT_NAME})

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
