<?xml version="1.0" encoding="UTF-8"?>
<!-- A GMOP creation. With only a name and a priority, it is a plain request. -->
<gmop:document xmlns:gmop="urn:3gpp:ns:mcpttGMOP:1.0"
               xmlns="urn:oma:xml:poc:list-service"
               xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0">
  <gmop:request>
    <gmop:group-regroup-creation>
      <group>
        <list-service uri="sip:warehouse@fire.example">
          <display-name>Warehouse fire</display-name>
          <gi:on-network-temporary>
            <gi:constituent-MCPTT-group-IDs>
              <gi:constituent-MCPTT-group-ID>sip:north@fire.example</gi:constituent-MCPTT-group-ID>
              <gi:constituent-MCPTT-group-ID>sip:patrol@police.example</gi:constituent-MCPTT-group-ID>
            </gi:constituent-MCPTT-group-IDs>
          </gi:on-network-temporary>
          <gi:on-network-group-priority>200</gi:on-network-group-priority>
        </list-service>
      </group>
    </gmop:group-regroup-creation>
  </gmop:request>
</gmop:document>
