<?xml version="1.0"?>
<?xml-model href="http://download.ros.org/schema/package_format3.xsd" schematypens="http://www.w3.org/2001/XMLSchema"?>
<package format="3">
  <name>sensor_game_planner</name>
  <version>0.2.0</version>
  <description>Leaderless planning of where a team of UAVs measures next</description>
  <maintainer email="maintainers@users.noreply.sensorgameplanner.example">The sensor_game_planner maintainers</maintainer>
  <license>Apache-2.0</license>

  <exec_depend>ament_index_python</exec_depend>
  <exec_depend>diagnostic_msgs</exec_depend>
  <exec_depend>geometry_msgs</exec_depend>
  <exec_depend>launch</exec_depend>
  <exec_depend>launch_ros</exec_depend>
  <exec_depend>nav_msgs</exec_depend>
  <exec_depend>python3-dateutil</exec_depend>
  <exec_depend>python3-matplotlib</exec_depend>
  <exec_depend>python3-numpy</exec_depend>
  <exec_depend>python3-pil</exec_depend>
  <exec_depend>python3-pymap3d</exec_depend>
  <exec_depend>python3-scipy</exec_depend>
  <exec_depend>python3-shapely</exec_depend>
  <exec_depend>python3-tqdm</exec_depend>
  <exec_depend>python3-yaml</exec_depend>
  <exec_depend>rcl_interfaces</exec_depend>
  <exec_depend>rclpy</exec_depend>
  <exec_depend>ros2launch</exec_depend>
  <exec_depend>rviz2</exec_depend>
  <exec_depend>sensor_msgs</exec_depend>
  <exec_depend>std_msgs</exec_depend>
  <exec_depend>std_srvs</exec_depend>
  <exec_depend>tf2_ros</exec_depend>
  <exec_depend>visualization_msgs</exec_depend>

  <!-- Extras. With SENSOR_GAME_EXTRAS=1, rosdep installs these too. -->
  <exec_depend condition="$SENSOR_GAME_EXTRAS == 1">mavros_msgs</exec_depend>
  <exec_depend condition="$SENSOR_GAME_EXTRAS == 1">python3-pymavlink-pip</exec_depend>
  <exec_depend condition="$SENSOR_GAME_EXTRAS == 1">python3-pyproj</exec_depend>
  <exec_depend condition="$SENSOR_GAME_EXTRAS == 1">python3-rasterio</exec_depend>
  <exec_depend condition="$SENSOR_GAME_EXTRAS == 1">python3-rosbags-pip</exec_depend>
  <exec_depend condition="$SENSOR_GAME_EXTRAS == 1">python3-serial</exec_depend>

  <test_depend>python3-hypothesis</test_depend>
  <test_depend>python3-pytest</test_depend>
  <test_depend>rosgraph_msgs</test_depend>

  <export>
    <build_type>ament_python</build_type>
  </export>
</package>
