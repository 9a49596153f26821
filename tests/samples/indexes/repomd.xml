<?xml version="1.0" encoding="UTF-8"?>
<repomd xmlns="http://linux.duke.edu/metadata/repo" xmlns:rpm="http://linux.duke.edu/metadata/rpm">
  <revision>1798876388</revision>
  <data type="primary">
    <checksum type="sha256">ce62439c4f3b700bb9f9f5d377e3011b54c7bb14082761932f4364104bfc2f02</checksum>
    <open-checksum type="sha256">7f24c8bb8b323666f8dc86f40f2af3dd6ea2506cd95fe4abca5d59a1ba922993</open-checksum>
    <location href="repodata/ce62439c4f3b700bb9f9f5d377e3011b54c7bb14082761932f4364104bfc2f02-primary.xml.gz"/>
    <timestamp>1798876388</timestamp>
    <size>553</size>
    <open-size>1078</open-size>
  </data>
  <data type="filelists">
    <checksum type="sha256">98c30b654b2fc95f13b2abb1df645488125bebe821964b5bf2759b699563ceac</checksum>
    <open-checksum type="sha256">f4cf9afe190f9e8f645210ddd41338600f057517f6dac7f932ad3fc475ee6c1f</open-checksum>
    <location href="repodata/98c30b654b2fc95f13b2abb1df645488125bebe821964b5bf2759b699563ceac-filelists.xml.gz"/>
    <timestamp>1798876388</timestamp>
    <size>253</size>
    <open-size>378</open-size>
  </data>
  <data type="other">
    <checksum type="sha256">bb8508d7c25ca5ef2fa333bfd13a527c41763b888ee7f2573808c5bed3f38e72</checksum>
    <open-checksum type="sha256">b476aba9e1b9747d7041c0e1400bf7e6877a12c9a36b2225580542dd9eb0d673</open-checksum>
    <location href="repodata/bb8508d7c25ca5ef2fa333bfd13a527c41763b888ee7f2573808c5bed3f38e72-other.xml.gz"/>
    <timestamp>1798876388</timestamp>
    <size>221</size>
    <open-size>277</open-size>
  </data>
</repomd>
