<?xml version="1.0" encoding="UTF-8"?>
<!--
  Binds Fast DDS to 127.0.0.1, so that no other computer can reach it. For every ROS process:
    export FASTRTPS_DEFAULT_PROFILES_FILE=$PWD/fastdds_loopback.xml
    export ROS_AUTOMATIC_DISCOVERY_RANGE=SYSTEM_DEFAULT
-->
<profiles xmlns="http://www.eprosima.com">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>loopback</transport_id>
      <type>UDPv4</type>
      <interfaceWhiteList><address>127.0.0.1</address></interfaceWhiteList>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="loopback_only" is_default_profile="true">
    <rtps>
      <userTransports><transport_id>loopback</transport_id></userTransports>
      <useBuiltinTransports>false</useBuiltinTransports>
    </rtps>
  </participant>
</profiles>
