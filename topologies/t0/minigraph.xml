<DeviceMiniGraph xmlns="Microsoft.Search.Autopilot.Evolution" xmlns:i="http://www.w3.org/2001/XMLSchema-instance"
  xmlns:a="http://schemas.datacontract.org/2004/07/Microsoft.Search.Autopilot.Evolution">
  <Hostname>lab-t0</Hostname>
  <HwSku>Lagrun-Lab</HwSku>
  <CpgDec>
    <PeeringSessions>
      <BGPSession>
        <StartRouter>lab-t0</StartRouter><StartPeer>10.0.0.0</StartPeer><EndRouter>ARISTA01T1</EndRouter>
        <EndPeer>10.0.0.1</EndPeer><HoldTime>10</HoldTime><KeepAliveTime>3</KeepAliveTime>
      </BGPSession>
      <BGPSession>
        <StartRouter>lab-t0</StartRouter><StartPeer>fc00::1</StartPeer><EndRouter>ARISTA01T1</EndRouter>
        <EndPeer>fc00::2</EndPeer><HoldTime>10</HoldTime><KeepAliveTime>3</KeepAliveTime>
      </BGPSession>
      <BGPSession>
        <StartRouter>lab-t0</StartRouter><StartPeer>10.0.0.2</StartPeer><EndRouter>ARISTA02T1</EndRouter>
        <EndPeer>10.0.0.3</EndPeer><HoldTime>10</HoldTime><KeepAliveTime>3</KeepAliveTime>
      </BGPSession>
      <BGPSession>
        <StartRouter>lab-t0</StartRouter><StartPeer>fc00::5</StartPeer><EndRouter>ARISTA02T1</EndRouter>
        <EndPeer>fc00::6</EndPeer><HoldTime>10</HoldTime><KeepAliveTime>3</KeepAliveTime>
      </BGPSession>
      <BGPSession>
        <StartRouter>lab-t0</StartRouter><StartPeer>10.0.0.4</StartPeer><EndRouter>ARISTA03T1</EndRouter>
        <EndPeer>10.0.0.5</EndPeer><HoldTime>10</HoldTime><KeepAliveTime>3</KeepAliveTime>
      </BGPSession>
      <BGPSession>
        <StartRouter>lab-t0</StartRouter><StartPeer>fc00::9</StartPeer><EndRouter>ARISTA03T1</EndRouter>
        <EndPeer>fc00::a</EndPeer><HoldTime>10</HoldTime><KeepAliveTime>3</KeepAliveTime>
      </BGPSession>
      <BGPSession>
        <StartRouter>lab-t0</StartRouter><StartPeer>10.0.0.6</StartPeer><EndRouter>ARISTA04T1</EndRouter>
        <EndPeer>10.0.0.7</EndPeer><HoldTime>10</HoldTime><KeepAliveTime>3</KeepAliveTime>
      </BGPSession>
      <BGPSession>
        <StartRouter>lab-t0</StartRouter><StartPeer>fc00::d</StartPeer><EndRouter>ARISTA04T1</EndRouter>
        <EndPeer>fc00::e</EndPeer><HoldTime>10</HoldTime><KeepAliveTime>3</KeepAliveTime>
      </BGPSession>
    </PeeringSessions>
    <Routers>
      <a:BGPRouterDeclaration>
        <a:ASN>65100</a:ASN><a:Hostname>lab-t0</a:Hostname><a:Peers></a:Peers>
      </a:BGPRouterDeclaration>
      <a:BGPRouterDeclaration><a:ASN>64600</a:ASN><a:Hostname>ARISTA01T1</a:Hostname></a:BGPRouterDeclaration>
      <a:BGPRouterDeclaration><a:ASN>64600</a:ASN><a:Hostname>ARISTA02T1</a:Hostname></a:BGPRouterDeclaration>
      <a:BGPRouterDeclaration><a:ASN>64600</a:ASN><a:Hostname>ARISTA03T1</a:Hostname></a:BGPRouterDeclaration>
      <a:BGPRouterDeclaration><a:ASN>64600</a:ASN><a:Hostname>ARISTA04T1</a:Hostname></a:BGPRouterDeclaration>
    </Routers>
  </CpgDec>
  <DpgDec>
    <DeviceDataPlaneInfo>
      <Hostname>lab-t0</Hostname>
      <LoopbackIPInterfaces>
        <a:LoopbackIPInterface>
          <AttachTo>Loopback0</AttachTo><a:PrefixStr>10.1.0.32/32</a:PrefixStr>
        </a:LoopbackIPInterface>
        <a:LoopbackIPInterface>
          <AttachTo>Loopback0</AttachTo><a:PrefixStr>fc00:1::32/128</a:PrefixStr>
        </a:LoopbackIPInterface>
      </LoopbackIPInterfaces>
      <PortChannelInterfaces>
        <PortChannel><Name>PortChannel101</Name><AttachTo>etp29</AttachTo></PortChannel>
        <PortChannel><Name>PortChannel102</Name><AttachTo>etp30</AttachTo></PortChannel>
        <PortChannel><Name>PortChannel103</Name><AttachTo>etp31</AttachTo></PortChannel>
        <PortChannel><Name>PortChannel104</Name><AttachTo>etp32</AttachTo></PortChannel>
      </PortChannelInterfaces>
      <VlanInterfaces>
        <VlanInterface>
          <Name>Vlan1000</Name><VlanID>1000</VlanID>
          <AttachTo>etp2;etp3;etp4;etp5;etp6;etp7;etp8;etp9;etp10;etp11;etp12;etp13;etp14;etp15;etp16;etp17;etp18;etp19;etp20;etp21;etp22;etp23;etp24;etp25</AttachTo>
        </VlanInterface>
      </VlanInterfaces>
      <IPInterfaces>
        <IPInterface><Name></Name><AttachTo>PortChannel101</AttachTo><Prefix>10.0.0.0/31</Prefix></IPInterface>
        <IPInterface><Name></Name><AttachTo>PortChannel101</AttachTo><Prefix>fc00::1/126</Prefix></IPInterface>
        <IPInterface><Name></Name><AttachTo>PortChannel102</AttachTo><Prefix>10.0.0.2/31</Prefix></IPInterface>
        <IPInterface><Name></Name><AttachTo>PortChannel102</AttachTo><Prefix>fc00::5/126</Prefix></IPInterface>
        <IPInterface><Name></Name><AttachTo>PortChannel103</AttachTo><Prefix>10.0.0.4/31</Prefix></IPInterface>
        <IPInterface><Name></Name><AttachTo>PortChannel103</AttachTo><Prefix>fc00::9/126</Prefix></IPInterface>
        <IPInterface><Name></Name><AttachTo>PortChannel104</AttachTo><Prefix>10.0.0.6/31</Prefix></IPInterface>
        <IPInterface><Name></Name><AttachTo>PortChannel104</AttachTo><Prefix>fc00::d/126</Prefix></IPInterface>
        <IPInterface><Name></Name><AttachTo>Vlan1000</AttachTo><Prefix>192.168.0.1/21</Prefix></IPInterface>
        <IPInterface><Name></Name><AttachTo>Vlan1000</AttachTo><Prefix>fc02:1000::1/64</Prefix></IPInterface>
      </IPInterfaces>
      <AclInterfaces>
        <AclInterface>
          <InAcl>DataAcl</InAcl><Type>DataPlane</Type>
          <AttachTo>PortChannel101;PortChannel102;PortChannel103;PortChannel104</AttachTo>
        </AclInterface>
        <AclInterface><InAcl>Everflow</InAcl><Type>Everflow</Type><AttachTo>ERSPAN</AttachTo></AclInterface>
        <AclInterface><InAcl>EverflowV6</InAcl><Type>EverflowV6</Type><AttachTo>ERSPANV6</AttachTo></AclInterface>
      </AclInterfaces>
    </DeviceDataPlaneInfo>
  </DpgDec>
  <PngDec>
    <DeviceInterfaceLinks>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp29</StartPort>
        <EndDevice>ARISTA01T1</EndDevice><EndPort>Ethernet1</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp30</StartPort>
        <EndDevice>ARISTA02T1</EndDevice><EndPort>Ethernet1</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp31</StartPort>
        <EndDevice>ARISTA03T1</EndDevice><EndPort>Ethernet1</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp32</StartPort>
        <EndDevice>ARISTA04T1</EndDevice><EndPort>Ethernet1</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp2</StartPort>
        <EndDevice>Servers0</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp3</StartPort>
        <EndDevice>Servers1</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp4</StartPort>
        <EndDevice>Servers2</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp5</StartPort>
        <EndDevice>Servers3</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp6</StartPort>
        <EndDevice>Servers4</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp7</StartPort>
        <EndDevice>Servers5</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp8</StartPort>
        <EndDevice>Servers6</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp9</StartPort>
        <EndDevice>Servers7</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp10</StartPort>
        <EndDevice>Servers8</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp11</StartPort>
        <EndDevice>Servers9</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp12</StartPort>
        <EndDevice>Servers10</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp13</StartPort>
        <EndDevice>Servers11</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp14</StartPort>
        <EndDevice>Servers12</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp15</StartPort>
        <EndDevice>Servers13</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp16</StartPort>
        <EndDevice>Servers14</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp17</StartPort>
        <EndDevice>Servers15</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp18</StartPort>
        <EndDevice>Servers16</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp19</StartPort>
        <EndDevice>Servers17</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp20</StartPort>
        <EndDevice>Servers18</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp21</StartPort>
        <EndDevice>Servers19</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp22</StartPort>
        <EndDevice>Servers20</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp23</StartPort>
        <EndDevice>Servers21</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp24</StartPort>
        <EndDevice>Servers22</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
      <DeviceLinkBase>
        <ElementType>DeviceInterfaceLink</ElementType><StartDevice>lab-t0</StartDevice><StartPort>etp25</StartPort>
        <EndDevice>Servers23</EndDevice><EndPort>eth0</EndPort>
      </DeviceLinkBase>
    </DeviceInterfaceLinks>
    <Devices>
      <Device i:type="ToRRouter"><Hostname>lab-t0</Hostname></Device>
      <Device i:type="LeafRouter"><Hostname>ARISTA01T1</Hostname></Device>
      <Device i:type="LeafRouter"><Hostname>ARISTA02T1</Hostname></Device>
      <Device i:type="LeafRouter"><Hostname>ARISTA03T1</Hostname></Device>
      <Device i:type="LeafRouter"><Hostname>ARISTA04T1</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers0</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers1</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers2</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers3</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers4</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers5</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers6</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers7</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers8</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers9</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers10</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers11</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers12</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers13</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers14</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers15</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers16</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers17</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers18</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers19</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers20</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers21</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers22</Hostname></Device>
      <Device i:type="Server"><Hostname>Servers23</Hostname></Device>
    </Devices>
  </PngDec>
</DeviceMiniGraph>
