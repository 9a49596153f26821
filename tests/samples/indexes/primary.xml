<?xml version="1.0" encoding="UTF-8"?>
<metadata xmlns="http://linux.duke.edu/metadata/common" xmlns:rpm="http://linux.duke.edu/metadata/rpm" packages="1">
<package type="rpm">
  <name>a</name>
  <arch>noarch</arch>
  <version epoch="0" ver="1" rel="1"/>
  <checksum type="sha256" pkgid="YES">e1815cb6e062a9ac80413e4125bd6372c7014cc463c6fbe15d5fc09748ea9d78</checksum>
  <summary>a</summary>
  <description></description>
  <packager></packager>
  <url></url>
  <time file="1798876388" build="1798876388"/>
  <size package="6825" installed="5" archive="608"/>
  <location href="a-1-1.noarch.rpm"/>
  <format>
    <rpm:license>MIT</rpm:license>
    <rpm:vendor></rpm:vendor>
    <rpm:group>Unspecified</rpm:group>
    <rpm:buildhost>build.example</rpm:buildhost>
    <rpm:sourcerpm>a-1-1.src.rpm</rpm:sourcerpm>
    <rpm:header-range start="4504" end="6217"/>
    <rpm:provides>
      <rpm:entry name="a" flags="EQ" epoch="0" ver="1" rel="1"/>
    </rpm:provides>
    <rpm:requires>
      <rpm:entry name="/bin/sh" pre="1"/>
    </rpm:requires>
  </format>
</package>
</metadata>