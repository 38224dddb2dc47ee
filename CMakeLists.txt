cmake_minimum_required(VERSION 3.21)
project(intent_monitor)

find_package(ament_cmake REQUIRED)
find_package(ament_cmake_python REQUIRED)
find_package(rosidl_default_generators REQUIRED)
find_package(builtin_interfaces REQUIRED)
find_package(geometry_msgs REQUIRED)
find_package(std_msgs REQUIRED)
include(intent_monitor/interfaces/wheel_includes.cmake)

file(GLOB messages RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} CONFIGURE_DEPENDS msg/*.msg)
rosidl_generate_interfaces(${PROJECT_NAME} ${messages}
  DEPENDENCIES builtin_interfaces geometry_msgs std_msgs
)

# ament_python_install_package would clash with the generated package of the same name, so the
# sources are installed over it. Their msg/ only stands in for the generated one.
ament_get_python_install_dir(python_dir)
install(DIRECTORY intent_monitor/ DESTINATION ${python_dir}/${PROJECT_NAME}
  PATTERN msg EXCLUDE
  PATTERN __pycache__ EXCLUDE
)
install(DIRECTORY config launch DESTINATION share/${PROJECT_NAME} PATTERN __pycache__ EXCLUDE)

function(install_executable name module)
  configure_file(cmake/executable.in bin/${name} @ONLY)
  install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/bin/${name} DESTINATION lib/${PROJECT_NAME})
endfunction()
install_executable(intent-monitor cli.main)
install_executable(monitor_node cli.node)
install_executable(supervisor cli.supervisor)
install_executable(demo_robot ros.demo.robot)
install_executable(demo_console ros.demo.console)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/bin/intent-monitor DESTINATION bin)

if(BUILD_TESTING)
  find_package(ament_cmake_test REQUIRED)
  set(results ${AMENT_TEST_RESULTS_DIR}/${PROJECT_NAME}/pytest.xunit.xml)
  ament_add_test(pytest
    COMMAND ${Python3_EXECUTABLE} -m pytest ${CMAKE_CURRENT_SOURCE_DIR}/test
      -p no:cacheprovider --junit-xml=${results}
    RESULT_FILE ${results}
    WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}
    TIMEOUT 2400
  )
endif()

ament_export_dependencies(rosidl_default_runtime)
ament_package()
