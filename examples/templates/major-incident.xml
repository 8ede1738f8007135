<?xml version="1.0" encoding="UTF-8"?>
<!-- The same template as major-incident.yaml, in the form of a group document. -->
<group xmlns="urn:oma:xml:poc:list-service" xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="">
    <display-name>Major incident</display-name>
    <gi:on-network-group-priority>200</gi:on-network-group-priority>
    <gi:protect-media>true</gi:protect-media>
    <gi:on-network-hang-timer>PT30S</gi:on-network-hang-timer>
  </list-service>
</group>
