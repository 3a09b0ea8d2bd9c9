<?xml version="1.0" encoding="UTF-8"?>
<!-- Fast DDS for an insecure team, whose DDS crosses a radio that loses packets. -->
<profiles xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <transport_descriptors>
    <transport_descriptor>
      <transport_id>radio</transport_id>
      <type>UDPv4</type>
      <!-- A dead link fills the socket's buffer, and that must not stall the control loop. -->
      <non_blocking_send>true</non_blocking_send>
    </transport_descriptor>
    <transport_descriptor>
      <transport_id>onboard</transport_id>
      <type>SHM</type>
    </transport_descriptor>
  </transport_descriptors>
  <participant profile_name="radio" is_default_profile="true">
    <rtps>
      <useBuiltinTransports>false</useBuiltinTransports>
      <userTransports>
        <transport_id>onboard</transport_id>
        <transport_id>radio</transport_id>
      </userTransports>
      <propertiesPolicy>
        <properties>
          <!-- One packet a datagram. The default 64 kB is 45 packets, all lost if one is. -->
          <property><name>fastdds.max_message_size</name><value>1400</value></property>
        </properties>
      </propertiesPolicy>
      <builtin>
        <discovery_config>
          <!-- A short outage then needs no new discovery, nor the plan to be sent again. -->
          <leaseDuration><sec>60</sec></leaseDuration>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
  <data_writer profile_name="prompt" is_default_profile="true">
    <historyMemoryPolicy>PREALLOCATED_WITH_REALLOC</historyMemoryPolicy>
    <times>
      <heartbeatPeriod><sec>0</sec><nanosec>250000000</nanosec></heartbeatPeriod>
    </times>
  </data_writer>
</profiles>
