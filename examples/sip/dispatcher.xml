<?xml version="1.0" encoding="UTF-8"?>
<scenario name="A dispatcher forms and removes a regroup">
  <!-- This user has no allow-regroup. -->
  <send retrans="500"><![CDATA[
    MESSAGE sip:regroup@fire.example SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    From: <sip:engine-7@fire.example>;tag=[pid]
    To: <sip:regroup@fire.example>
    Call-ID: [call_id]
    CSeq: 1 MESSAGE
    Max-Forwards: 70
    P-Asserted-Identity: <sip:engine-7@fire.example>
    Content-Type: application/vnd.3gpp.mcvideo-regroup+xml
    Content-Length: [len]

    <mcvideoregroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"><mcvideoregroup-Params>
    <preconfig-group-id><preconfigured-group>sip:standby@fire.example</preconfigured-group></preconfig-group-id>
    <mcvideo-regroup-uri><mcvideo-regroup-uri>sip:flood@fire.example</mcvideo-regroup-uri></mcvideo-regroup-uri>
    <groups-for-regroup><group>sip:north@fire.example</group><group>sip:south@fire.example</group></groups-for-regroup>
    <regroup-action>create</regroup-action>
    </mcvideoregroup-Params></mcvideoregroup>
  ]]></send>
  <recv response="403">
    <action><ereg regexp="399 mc.fire.example .160 " search_in="hdr" header="Warning:" check_it="true" assign_to="warning"/></action>
  </recv>

  <!-- The commander forms the regroup. -->
  <send retrans="500"><![CDATA[
    MESSAGE sip:regroup@fire.example SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    From: <sip:commander@fire.example>;tag=[pid]
    To: <sip:regroup@fire.example>
    Call-ID: [call_id]
    CSeq: 2 MESSAGE
    Max-Forwards: 70
    P-Asserted-Identity: <sip:commander@fire.example>
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcptt-info+xml

    <mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"/>
    --part
    Content-Type: application/vnd.3gpp.mcptt-regroup+xml

    <mcpttregroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"><mcpttregroup-Params>
    <preconfig-group-id><preconfigured-group>sip:standby@fire.example</preconfigured-group></preconfig-group-id>
    <mcptt-regroup-uri><mcptt-regroup-uri>sip:flood@fire.example</mcptt-regroup-uri></mcptt-regroup-uri>
    <groups-for-regroup><group>sip:north@fire.example</group><group>sip:south@fire.example</group></groups-for-regroup>
    <regroup-action>create</regroup-action>
    </mcpttregroup-Params></mcpttregroup>
    --part--
  ]]></send>
  <recv response="200"/>

  <pause milliseconds="200"/>

  <!-- The commander removes it. -->
  <send retrans="500"><![CDATA[
    MESSAGE sip:regroup@fire.example SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    From: <sip:commander@fire.example>;tag=[pid]
    To: <sip:regroup@fire.example>
    Call-ID: [call_id]
    CSeq: 3 MESSAGE
    Max-Forwards: 70
    P-Asserted-Identity: <sip:commander@fire.example>
    Content-Type: application/vnd.3gpp.mcptt-regroup+xml
    Content-Length: [len]

    <mcpttregroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"><mcpttregroup-Params>
    <preconfig-group-id><preconfigured-group>sip:standby@fire.example</preconfigured-group></preconfig-group-id>
    <mcptt-regroup-uri><mcptt-regroup-uri>sip:flood@fire.example</mcptt-regroup-uri></mcptt-regroup-uri>
    <regroup-action>remove</regroup-action>
    </mcpttregroup-Params></mcpttregroup>
  ]]></send>
  <recv response="200"/>

  <!-- It is gone. -->
  <send retrans="500"><![CDATA[
    MESSAGE sip:regroup@fire.example SIP/2.0
    Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch]
    From: <sip:commander@fire.example>;tag=[pid]
    To: <sip:regroup@fire.example>
    Call-ID: [call_id]
    CSeq: 4 MESSAGE
    Max-Forwards: 70
    P-Asserted-Identity: <sip:commander@fire.example>
    Content-Type: application/vnd.3gpp.mcptt-regroup+xml
    Content-Length: [len]

    <mcpttregroup xmlns="urn:3gpp:ns:preconfiguredRegroup:1.0"><mcpttregroup-Params>
    <preconfig-group-id><preconfigured-group>sip:standby@fire.example</preconfigured-group></preconfig-group-id>
    <mcptt-regroup-uri><mcptt-regroup-uri>sip:flood@fire.example</mcptt-regroup-uri></mcptt-regroup-uri>
    <regroup-action>remove</regroup-action>
    </mcpttregroup-Params></mcpttregroup>
  ]]></send>
  <recv response="403">
    <action><ereg regexp="399 mc.fire.example .163 " search_in="hdr" header="Warning:" check_it="true" assign_to="warning"/></action>
  </recv>
</scenario>
