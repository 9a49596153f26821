meta:
  schemaVersion: v2
component:
  name: example.com/app
  version: "1.0.0"
  provider: Café Software
  repositoryContexts: []
  sources: []
  componentReferences: []
  resources:
  - name: app
    version: "1.0.0"
    type: blob
    relation: local
    access:
      type: localBlob
      localReference: sha256.221dd9a75970db077b86f8a4b7a3ea9645dad8c532e27f8cae0fbd940674fa0f
      mediaType: application/octet-stream
    digest:
      hashAlgorithm: SHA-256
      normalisationAlgorithm: genericBlobDigest/v1
      value: "221dd9a75970db077b86f8a4b7a3ea9645dad8c532e27f8cae0fbd940674fa0f"
signatures:
- name: digestry
  digest:
    hashAlgorithm: SHA-256
    normalisationAlgorithm: jsonNormalisation/v3
    value: "7db2aa641a427231c42740229a0068bf9b54eee1581e06f477fca13931533c8e"
  signature:
    algorithm: RSASSA-PKCS1-V1_5
    mediaType: application/vnd.ocm.signature.rsa
    value: "89db8a34171b662ba791b85542561467be393b056cc45d74025188b943aaacc63bc6b0e7b646e15455ecdb727d2e6b0ba2bed4a73627e0f9d5ef84ff09545205bfe40158e912365550e58175aec3c5874f4ef6c9839339b74b095582fe99036bc8d7ba5eed61dbbbd3b54d3dbda74fb8eec52766e2fe3a95f3230d302cd03398f462b5de4e6de27a9f9f1bb98ea54bea6797447f1c386f71fe9445e8562bcc06fcf64fca05165d2a78a6c5b5d6b3377cec8055d77eddb11ad7225fb5e045a501da67cb58dbb57c974ba83eb9a4d77875247a0c529691241fbd14ad329a18fbe0ab36aa5fbf150af8b3edac6ab687e38d69daaec85fbf2d7f1af16b469c996510"
