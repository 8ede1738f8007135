<?xml version="1.0" encoding="UTF-8"?>
<mcptt-user-profile xmlns="urn:3gpp:mcptt:user-profile:1.0"
    xmlns:cp="urn:ietf:params:xml:ns:common-policy"
    XUI-URI="sip:commander@fire.example" user-profile-index="1">
  <Status>true</Status>
  <ProfileName>Einsatzleitung Süd</ProfileName>
  <Pre-selected-indication/>
  <Common index="0">
    <UserAlias><alias-entry index="0">Command 1</alias-entry></UserAlias>
    <MCPTTUserID><uri-entry>sip:commander@fire.example</uri-entry></MCPTTUserID>
    <MCPTT-group-call>
      <MaxSimultaneousCallsN6>2</MaxSimultaneousCallsN6>
      <EmergencyCall>
        <MCPTTGroupInitiation>
          <entry entry-info="DedicatedGroup"><uri-entry>sip:north@fire.example</uri-entry></entry>
        </MCPTTGroupInitiation>
      </EmergencyCall>
      <Priority>200</Priority>
    </MCPTT-group-call>
    <ParticipantType>Incident commander</ParticipantType>
  </Common>
  <OnNetwork index="0">
    <MCPTTGroupInfo>
      <entry index="0"><uri-entry>sip:north@fire.example</uri-entry></entry>
      <entry index="1"><uri-entry>sip:south@fire.example</uri-entry></entry>
    </MCPTTGroupInfo>
    <MaxAffiliationsN2>8</MaxAffiliationsN2>
    <ImplicitAffiliations>
      <entry index="0"><uri-entry>sip:north@fire.example</uri-entry></entry>
    </ImplicitAffiliations>
  </OnNetwork>
  <cp:ruleset>
    <cp:rule id="rights">
      <cp:actions>
        <allow-private-call>true</allow-private-call>
        <allow-emergency-group-call>true</allow-emergency-group-call>
        <allow-cancel-group-emergency>true</allow-cancel-group-emergency>
        <allow-imminent-peril-call>true</allow-imminent-peril-call>
        <allow-regroup>true</allow-regroup>
      </cp:actions>
    </cp:rule>
  </cp:ruleset>
</mcptt-user-profile>
