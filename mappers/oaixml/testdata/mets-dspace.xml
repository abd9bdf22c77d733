<metadata><mets OBJID=" hdl:123456789/7">
  <metsHdr CREATEDATE="2024-01-01T10:00:00Z"><agent><name>Example Repository</name></agent></metsHdr>
  <dmdSec ID="D"><mdWrap MDTYPE="MODS"><xmlData><mods:mods>
    <mods:name><mods:role><mods:roleTerm type="text">advisor</mods:roleTerm></mods:role><mods:namePart>Lindqvist, Per</mods:namePart></mods:name>
    <mods:originInfo><mods:dateIssued>2019</mods:dateIssued></mods:originInfo>
    <mods:note>Submitted by A Clerk (clerk@repo.example) on 2019-01-01T10:00:00Z</mods:note>
    <mods:abstract/><mods:language><mods:languageTerm/></mods:language><mods:accessCondition type="useAndReproduction"/>
    <mods:titleInfo><mods:title>On silt</mods:title></mods:titleInfo>
  </mods:mods></xmlData></mdWrap></dmdSec>
  <amdSec ID="A"><techMD ID="T"><mdWrap MDTYPE="PREMIS"><xmlData><premis:premis><premis:object>
    <premis:originalName>silt.pdf</premis:originalName>
  </premis:object></premis:premis></xmlData></mdWrap></techMD></amdSec>
  <fileSec>
    <fileGrp USE="TEXT"><file><FLocat LOCTYPE="URL" xlink:href="https://repo.example/bitstreams/2/download"/></file></fileGrp>
    <fileGrp USE="ORIGINAL"><file ADMID="A" SIZE="1024" CHECKSUM="0123456789abcdef0123456789abcdef" CHECKSUMTYPE="MD5">
      <FLocat LOCTYPE="URL" xlink:href="https://repo.example/bitstreams/1/download"/>
    </file></fileGrp>
  </fileSec>
</mets></metadata>
