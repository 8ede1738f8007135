<?xml version="1.0" encoding="UTF-8"?>
<!-- Speech and short data. Its speech is not encrypted, for the sake of older handsets. -->
<group xmlns="urn:oma:xml:poc:list-service"
       xmlns:rl="urn:ietf:params:xml:ns:resource-lists"
       xmlns:cp="urn:ietf:params:xml:ns:common-policy"
       xmlns:oxe="urn:oma:xml:xdm:extensions"
       xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <list-service uri="sip:north@fire.example">
    <display-name>Fire North</display-name>
    <list>
      <entry uri="sip:dispatcher@fire.example"><rl:display-name>Fire dispatcher</rl:display-name></entry>
      <entry uri="sip:engine-7@fire.example"><rl:display-name>Engine 7</rl:display-name></entry>
      <entry uri="sip:ladder-2@fire.example"><rl:display-name>Ladder 2</rl:display-name></entry>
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
      <oxe:service enabler="urn:urn-7:3gpp-service.ims.icsi.mcdata.sds"/>
    </oxe:supported-services>
    <gi:on-network-invite-members>true</gi:on-network-invite-members>
    <gi:on-network-group-priority>100</gi:on-network-group-priority>
    <gi:protect-media>false</gi:protect-media>
    <gi:protect-floor-control-signalling>true</gi:protect-floor-control-signalling>
    <gi:on-network-hang-timer>PT10S</gi:on-network-hang-timer>
    <gi:mcdata-on-network-group-priority>20</gi:mcdata-on-network-group-priority>
  </list-service>
</group>
