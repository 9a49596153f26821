<?xml version="1.0" encoding="UTF-8"?>
<epcis:EPCISDocument xmlns:epcis="urn:epcglobal:epcis:xsd:2" xmlns:shop="https://ns.example.com/shop/" schemaVersion="2.0">
  <EPCISBody>
    <EventList>
      <ObjectEvent>
        <eventTime>2026-03-04T11:00:30.000+01:00</eventTime>
        <eventTimeZoneOffset>+01:00</eventTimeZoneOffset>
        <epcList>
          <epc>urn:epc:id:sgtin:4012345.011111.9876</epc>
        </epcList>
        <action>OBSERVE</action>
        <bizStep>urn:epcglobal:cbv:bizstep:shipping</bizStep>
        <readPoint>
          <id>urn:epc:id:sgln:4012345.00011.0</id>
        </readPoint>
        <shop:name>Café</shop:name>
      </ObjectEvent>
    </EventList>
  </EPCISBody>
</epcis:EPCISDocument>
