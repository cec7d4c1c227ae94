<?xml version="1.0" encoding="UTF-8"?>
<!-- Answers calls, and rejects those that come while LIMIT are open. -->
<scenario name="member">
  <Global variables="open"/>

  <recv request="INVITE">
    <action>
      <add assign_to="open" value="1"/>
      <test assign_to="is_full" variable="open" compare="greater_than" value="LIMIT"/>
    </action>
  </recv>
  <nop next="reject" test="is_full"/>

  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:[local_ip]:[local_port]>
    Content-Length: 0
  ]]></send>
  <recv request="ACK"/>
  <recv request="BYE">
    <action><add assign_to="open" value="-1"/></action>
  </recv>
  <send next="end"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>

  <label id="reject"/>
  <nop><action><add assign_to="open" value="-1"/></action></nop>
  <send><![CDATA[
    SIP/2.0 503 Service Unavailable
    [last_Via:]
    [last_From:]
    [last_To:];tag=[call_number]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <recv request="ACK" timeout="2000" ontimeout="end"/>

  <label id="end"/>
  <nop/>
</scenario>
