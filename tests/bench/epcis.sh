#!/usr/bin/env bash
# Times hashing 100,000 generated events in both syntaxes, beside expat's xmlwf, which only parses them.
set -euo pipefail
# shellcheck source=tests/bench/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"
cd "$scratch"

# Usage: events COUNT xml|json
events() {
  awk -v count="$1" -v syntax="$2" 'BEGIN {
    if (syntax == "xml") {
      print "<?xml version=\"1.0\" encoding=\"UTF-8\"?>"
      print "<epcis:EPCISDocument xmlns:epcis=\"urn:epcglobal:epcis:xsd:2\" xmlns:x=\"https://ns.example.com/epcis/\">"
      print "<EPCISBody><EventList>"
      form = "%s<ObjectEvent>\n <eventTime>2026-03-04T11:%02d:30.000+01:00</eventTime>\n" \
        " <eventTimeZoneOffset>+01:00</eventTimeZoneOffset>\n <epcList>\n  <epc>%s3</epc>\n  <epc>%s1</epc>\n" \
        "  <epc>%s2</epc>\n </epcList>\n <action>OBSERVE</action>\n <bizStep>urn:epcglobal:cbv:bizstep:departing</bizStep>\n" \
        " <disposition>urn:epcglobal:cbv:disp:in_transit</disposition>\n" \
        " <readPoint><id>urn:epc:id:sgln:4012345.00011.987</id></readPoint>\n <bizTransactionList>\n" \
        "  <bizTransaction type=\"urn:epcglobal:cbv:btt:po\">https://t.example.com/po/%d</bizTransaction>\n" \
        " </bizTransactionList>\n <x:weight>%d.50</x:weight>\n</ObjectEvent>\n"
    } else {
      print "{\"@context\": [{\"x\": \"https://ns.example.com/epcis/\"}], \"type\": \"EPCISDocument\","
      print "\"epcisBody\": {\"eventList\": ["
      form = "%s{\n \"type\": \"ObjectEvent\",\n \"eventTime\": \"2026-03-04T11:%02d:30.000+01:00\",\n" \
        " \"eventTimeZoneOffset\": \"+01:00\",\n \"epcList\": [\n  \"%s3\",\n  \"%s1\",\n  \"%s2\"\n ],\n" \
        " \"action\": \"OBSERVE\",\n \"bizStep\": \"departing\",\n \"disposition\": \"in_transit\",\n" \
        " \"readPoint\": {\"id\": \"urn:epc:id:sgln:4012345.00011.987\"},\n \"bizTransactionList\": [\n" \
        "  {\"type\": \"po\", \"bizTransaction\": \"https://t.example.com/po/%d\"}\n ],\n \"x:weight\": %d.50\n}\n"
    }
    for (i = 0; i < count; i++) {
      epc = "urn:epc:id:sgtin:4012345.011111." i
      printf form, (i && syntax == "json" ? "," : ""), i % 60, epc, epc, epc, i, i
    }
    print syntax == "xml" ? "</EventList></EPCISBody></epcis:EPCISDocument>" : "]}}"
  }'
}

events 100000 xml >events.xml
events 100000 json >events.json
cmp <(digestry canon events.xml) <(digestry canon events.json)
echo "$(du -m events.xml | cut -f1) MiB of XML and $(du -m events.json | cut -f1) MiB of JSON-LD give the same IDs."
pair 'canon: XML' xmlwf '' 1 'digestry canon events.xml' 'xmlwf events.xml'
pair 'canon: JSON-LD' 'canon: XML' '' 1 'digestry canon events.json' 'digestry canon events.xml'
for syntax in xml json; do
  events 1000000 "$syntax" >million
  echo "Peak memory for $syntax: $(peak_memory digestry canon "events.$syntax"), and $(peak_memory digestry canon million) for a million events."
done
