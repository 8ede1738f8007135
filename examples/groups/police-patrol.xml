<?xml version="1.0" encoding="UTF-8"?>
<!-- Speech only, fully protected. -->
<group xmlns="urn:oma:xml:poc:list-service"
       xmlns:rl="urn:ietf:params:xml:ns:resource-lists"
       xmlns:cp="urn:ietf:params:xml:ns:common-policy"
       xmlns:oxe="urn:oma:xml:xdm:extensions"
       xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:patrol@police.example">
    <display-name>Police Patrol</display-name>
    <list>
      <entry uri="sip:dispatcher@police.example"><rl:display-name>Police dispatcher</rl:display-name></entry>
      <entry uri="sip:car-21@police.example"><rl:display-name>Car 21</rl:display-name></entry>
      <entry uri="sip:car-34@police.example"><rl:display-name>Car 34</rl:display-name></entry>
    </list>
    <cp:ruleset>
      <cp:rule id="members">
        <cp:conditions><is-list-member/></cp:conditions>
        <cp:actions>
          <allow-initiate-conference>true</allow-initiate-conference>
          <join-handling>true</join-handling>
          <gi:allow-MCPTT-emergency-call>true</gi:allow-MCPTT-emergency-call>
        </cp:actions>
      </cp:rule>
    </cp:ruleset>
    <oxe:supported-services>
      <oxe:service enabler="urn:urn-7:3gpp-service.ims.icsi.mcptt">
        <oxe:group-media><gi:mcptt-speech/></oxe:group-media>
      </oxe:service>
    </oxe:supported-services>
    <gi:on-network-invite-members>true</gi:on-network-invite-members>
    <gi:on-network-group-priority>120</gi:on-network-group-priority>
    <gi:protect-media>true</gi:protect-media>
    <gi:protect-floor-control-signalling>true</gi:protect-floor-control-signalling>
    <gi:on-network-hang-timer>PT5S</gi:on-network-hang-timer>
  </list-service>
</group>
