"""The three qualities of service that the nodes' topics use."""

from rclpy.qos import DurabilityPolicy, QoSProfile, qos_profile_sensor_data

SENSOR = qos_profile_sensor_data
LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
RELIABLE = QoSProfile(depth=1000)
